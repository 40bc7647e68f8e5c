//! A seeded mutator, and a runner that catches panics, hangs and runaway allocations.
//!
//! A run is a fixed number of rounds, unless `WAVELINT_FUZZ_SECONDS` asks for a length of time.
//! `WAVELINT_FUZZ_SEED` picks other inputs.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use crate::support::Random;

/// Inputs are cut to this length, so none has a right to much time or memory.
const LONGEST_INPUT: usize = 64 << 10;
const HANG: Duration = Duration::from_secs(60);
const RUNAWAY_BYTES: usize = 256 << 20;

/// Numbers at the ends of what the types and the limits hold.
const EXTREMES: &str = "0 -0 1 -1 2 8 9 63 64 65 255 256 257 4096 65535 65536 1048576 2147483647 \
    -2147483648 4294967295 4294967296 999999999999999999 4611686018427387902 -4611686018427387902 \
    9223372036854775807 18446744073709551615 99999999999999999999999999999999999999999 \
    0.000000000000000001 1e18 1e-18 1e38 -1e38 1e999 1e-999 0.5 1,5 nan inf";

static RAN_AWAY: AtomicBool = AtomicBool::new(false);

struct Watchful;

#[global_allocator]
static ALLOCATOR: Watchful = Watchful;

impl Watchful {
    fn see(size: usize) {
        if size > RUNAWAY_BYTES {
            RAN_AWAY.store(true, Ordering::Relaxed);
        }
    }
}

// SAFETY: every call is passed on unchanged to the system's allocator.
unsafe impl GlobalAlloc for Watchful {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        Self::see(layout.size());
        unsafe { System.alloc(layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        Self::see(size);
        unsafe { System.realloc(block, layout, size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

/// What to make inputs from.
pub struct Fuzzer {
    pub name: &'static str,
    pub seeds: Vec<Vec<u8>>,
    /// Pieces of the grammar, with `|` between them.
    pub words: &'static str,
    /// The length of a run in CI.
    pub rounds: u64,
}

impl Fuzzer {
    /// Shows `target` mutated seeds. It says whether each was accepted, which some must be, and
    /// some not: else the mutations never get past the front door, or do nothing.
    pub fn run(&self, mut target: impl FnMut(&[u8]) -> bool + Send + 'static) {
        let setting = |name| {
            env::var(name)
                .ok()
                .map(|text| text.parse::<u64>().expect(name))
        };
        let seed = setting("WAVELINT_FUZZ_SEED").unwrap_or(1);
        let end = setting("WAVELINT_FUZZ_SECONDS")
            .map(|seconds| Instant::now() + Duration::from_secs(seconds));

        let (to_worker, inputs) = mpsc::channel::<Vec<u8>>();
        let (to_runner, outcomes) = mpsc::channel();
        thread::spawn(move || {
            inputs
                .iter()
                .try_for_each(|input| to_runner.send(target(&input)))
        });

        let mut random = Random(seed);
        let (mut round, mut accepted) = (0, 0);
        while end.map_or(round < self.rounds, |end| Instant::now() < end) {
            let input = self.mutant(&mut random);
            to_worker.send(input.clone()).unwrap();
            let outcome = match outcomes.recv_timeout(HANG) {
                Err(RecvTimeoutError::Timeout) => Err("a hang"),
                Err(RecvTimeoutError::Disconnected) => Err("a panic"),
                Ok(_) if RAN_AWAY.swap(false, Ordering::Relaxed) => Err("a runaway allocation"),
                Ok(was_accepted) => Ok(u64::from(was_accepted)),
            };
            accepted += outcome.unwrap_or_else(|fault| {
                let path = format!("{}/fuzz-{}", env!("CARGO_TARGET_TMPDIR"), self.name);
                fs::write(&path, input).unwrap();
                panic!("{fault} in round {round} of seed {seed}; the input is in {path}")
            });
            round += 1;
        }
        println!("{}: {accepted} of {round} inputs were accepted", self.name);
        assert!(0 < accepted && accepted < round);
    }

    fn mutant(&self, random: &mut Random) -> Vec<u8> {
        let mut input = random.pick(&self.seeds).clone();
        for _ in 0..*random.pick(&[1, 1, 1, 2, 2, 3, 6]) {
            let (place, bytes) = self.edit(&input, random);
            input.splice(place, bytes);
            input.truncate(LONGEST_INPUT);
        }
        input
    }

    /// A part of `input`, and what to put in its place.
    fn edit(&self, input: &[u8], random: &mut Random) -> (Range<usize>, Vec<u8>) {
        let at = random.below(input.len() + 1);
        let span = |length: usize| at..input.len().min(at + length);
        let short = span(1 + random.below(16));
        let line = |text: &[u8], at| run_around(text, at, |byte| byte != b'\n');
        let word = run_around(input, at, |byte| byte.is_ascii_alphanumeric());
        let other = random.pick(&self.seeds);
        let other_at = random.below(other.len() + 1);
        let piece = random
            .pick(&self.words.split('|').collect::<Vec<_>>())
            .as_bytes();
        let extreme = random
            .pick(&EXTREMES.split(' ').collect::<Vec<_>>())
            .as_bytes();
        let overwrite = |bytes: &[u8]| (span(bytes.len()), bytes.to_vec());
        match random.below(16) {
            0 => overwrite(&[random.below(256) as u8]),
            1 => overwrite(&[input.get(at).unwrap_or(&0) ^ 1 << random.below(8)]),
            2 => overwrite(&vec![
                *random.pick(&[0, 0x7f, 0x80, 0xff]);
                1 << random.below(4)
            ]),
            3 => (short, Vec::new()),
            4 => (at..input.len(), Vec::new()),
            5 => (at..at, input[short].repeat(1 << random.below(13))),
            6 => (at..at, piece.repeat(1 << random.below(13))),
            7 => (at..at, piece.to_vec()),
            8 => (word, piece.to_vec()),
            9 => (
                word,
                other[run_around(other, other_at, |byte| byte.is_ascii_alphanumeric())].to_vec(),
            ),
            10 => (line(input, at), Vec::new()),
            11 => (line(input, at), other[line(other, other_at)].to_vec()),
            12 => (at..input.len(), other[other_at..].to_vec()),
            _ => {
                let digit = at
                    + input[at..]
                        .iter()
                        .take_while(|byte| !byte.is_ascii_digit())
                        .count();
                let is_numeric = |byte: u8| byte.is_ascii_digit() || byte == b'.';
                (run_around(input, digit, is_numeric), extreme.to_vec())
            }
        }
    }
}

/// The bytes either side of `at` that `belongs` holds for.
fn run_around(text: &[u8], at: usize, belongs: impl Fn(u8) -> bool) -> Range<usize> {
    let before = text[..at].iter().rev().take_while(|byte| belongs(**byte));
    let after = text[at..].iter().take_while(|byte| belongs(**byte));
    at - before.count()..at + after.count()
}
