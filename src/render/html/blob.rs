//! Data for the script, as text that cannot be taken for markup. `viewer/data.js` unpacks it.
//!
//! A blob is the base64 of a zlib stream: one line of JSON, and then the bytes of the columns of
//! numbers that the JSON refers to.

use std::collections::HashMap;
use std::hash::Hash;
use std::io::Write;

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::Compression;
use flate2::write::ZlibEncoder;
use serde_json::{Value, json};

/// The bytes of a varint of 64 bits.
const PLANES: usize = 10;
/// From so many bytes on, the time that deflating takes is felt.
const LONG: usize = 1 << 18;
const HASTY_LEVEL: u32 = 2;
const USUAL_LEVEL: u32 = 4;

#[derive(Default)]
pub(super) struct Blob {
    columns: Vec<u8>,
}

impl Blob {
    /// Small numbers in any order.
    pub fn numbers(&mut self, numbers: impl Iterator<Item = u64>) -> Value {
        self.column(numbers.map(|n| Some(n as i64)), [0.0, 1.0], false)
    }

    /// Numbers that are each near the last, to be read as `offset + scale · n`. `None` is NaN.
    pub fn steps(
        &mut self,
        numbers: impl Iterator<Item = Option<i64>> + Clone,
        [offset, scale]: [f64; 2],
    ) -> Value {
        // Sampled times are all a whole number of samples apart.
        let mut known = numbers.clone().flatten();
        let first = known.next().unwrap_or_default();
        let (mut unit, mut last) = (0, first);
        for number in known {
            let step = number.abs_diff(std::mem::replace(&mut last, number));
            if step != 0 && (unit == 0 || !step.is_multiple_of(unit)) {
                unit = greatest_common_divisor(unit, step);
            }
            if unit == 1 {
                break;
            }
        }
        let (unit, mut last) = (unit.max(1) as i64, first);
        let steps = numbers.map(|number| {
            let step = number? - std::mem::replace(&mut last, number?);
            Some(if step == 0 || unit == 1 {
                step
            } else {
                step / unit
            })
        });
        let axis = [offset + first as f64 * scale, scale * unit as f64];
        self.column(steps, axis, true)
    }

    /// Keeps the k-th bytes of all varints together, since bytes of one rank are alike and so
    /// compress better.
    fn column(
        &mut self,
        numbers: impl Iterator<Item = Option<i64>>,
        [offset, scale]: [f64; 2],
        is_delta: bool,
    ) -> Value {
        let mut planes: [Vec<u8>; PLANES] = Default::default();
        planes[0].reserve(numbers.size_hint().0);
        numbers.for_each(|number| {
            let mut code = number.map_or(0, |n| ((n << 1 ^ n >> 63) as u64).saturating_add(1));
            for plane in &mut planes {
                let byte = code as u8 & 127;
                code >>= 7;
                plane.push(byte | u8::from(code > 0) << 7);
                if code == 0 {
                    break;
                }
            }
        });
        let mut starts = vec![self.columns.len()];
        for (rank, plane) in planes.iter().enumerate() {
            if rank == 0 || !plane.is_empty() {
                self.columns.extend(plane);
                starts.push(self.columns.len());
            }
        }
        json!({ "planes": starts, "offset": offset, "scale": scale, "isDelta": is_delta })
    }

    /// A long blob is deflated hastily, unless it would then not fit into `room` bytes.
    pub fn finish(self, document: &Value, room: usize) -> String {
        let line = format!("{document}\n");
        let pack = |level| {
            let mut deflated = ZlibEncoder::new(Vec::new(), Compression::new(level));
            let written = (deflated.write_all(line.as_bytes()))
                .and_then(|()| deflated.write_all(&self.columns))
                .and_then(|()| deflated.finish());
            BASE64_STANDARD.encode(written.expect("writing to memory cannot fail"))
        };
        let is_long = (LONG..4 * room).contains(&self.columns.len());
        let hasty = is_long.then(|| pack(HASTY_LEVEL));
        (hasty.filter(|blob| blob.len() <= room)).unwrap_or_else(|| pack(USUAL_LEVEL))
    }
}

fn greatest_common_divisor(mut a: u64, mut b: u64) -> u64 {
    while a != 0 {
        (a, b) = (b % a, a);
    }
    b
}

/// Numbers distinct values in the order in which they first come.
pub(super) struct Dictionary<T>(HashMap<T, u64>);

impl<T: Hash + Eq> Dictionary<T> {
    pub fn new() -> Self {
        Self(HashMap::new())
    }

    pub fn number(&mut self, value: T) -> u64 {
        let next = self.0.len() as u64;
        *self.0.entry(value).or_insert(next)
    }

    pub fn into_values(self) -> Vec<T> {
        let mut entries: Vec<_> = self.0.into_iter().collect();
        entries.sort_unstable_by_key(|(_, number)| *number);
        entries.into_iter().map(|(value, _)| value).collect()
    }
}
