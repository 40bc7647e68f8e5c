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
        let mut unit = 0;
        for number in known {
            unit = greatest_common_divisor(unit, number.abs_diff(first));
            if unit == 1 {
                break;
            }
        }
        let unit = unit.max(1) as i64;
        let mut last = 0;
        let steps = numbers.map(|number| {
            let units = (number? - first) / unit;
            Some(units - std::mem::replace(&mut last, units))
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
        for number in numbers {
            let mut code = number.map_or(0, |n| ((n << 1 ^ n >> 63) as u64).saturating_add(1));
            for plane in &mut planes {
                let byte = code as u8 & 127;
                code >>= 7;
                plane.push(byte | u8::from(code > 0) << 7);
                if code == 0 {
                    break;
                }
            }
        }
        let mut starts = vec![self.columns.len()];
        for (rank, plane) in planes.iter().enumerate() {
            if rank == 0 || !plane.is_empty() {
                self.columns.extend(plane);
                starts.push(self.columns.len());
            }
        }
        json!({ "planes": starts, "offset": offset, "scale": scale, "isDelta": is_delta })
    }

    pub fn finish(self, document: &Value) -> String {
        let mut deflated = ZlibEncoder::new(Vec::new(), Compression::new(4));
        let written = (deflated.write_all(format!("{document}\n").as_bytes()))
            .and_then(|()| deflated.write_all(&self.columns))
            .and_then(|()| deflated.finish());
        BASE64_STANDARD.encode(written.expect("writing to memory cannot fail"))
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
