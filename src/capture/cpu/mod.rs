//! The few operations that vector instructions speed up, each with a plain twin.
//!
//! The instructions are chosen at run time, so that one binary runs on every processor.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod plain;

use std::sync::LazyLock;

/// Set to anything, this variable turns the vector instructions off.
#[cfg(target_arch = "x86_64")]
const SWITCH: &str = "WAVELINT_NO_SIMD";

/// A number for each of 64 samples or moments.
pub(crate) type Lanes = [u32; 64];

/// The instructions that may be used.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cpu {
    Plain,
    /// Also BMI2, LZCNT and POPCNT, which matter as much.
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
}

/// Calls the function of this name in `avx2` or in `plain`.
macro_rules! either {
    ($cpu:expr, $name:ident($($argument:expr),*)) => {
        match $cpu {
            Cpu::Plain => plain::$name($($argument),*),
            #[cfg(target_arch = "x86_64")]
            Cpu::Avx2(token) => avx2::$name(token, $($argument),*),
        }
    };
}

impl Cpu {
    pub fn detect() -> Self {
        static DETECTED: LazyLock<Cpu> = LazyLock::new(|| {
            #[cfg(target_arch = "x86_64")]
            if let Some(token) = avx2::detect().filter(|_| std::env::var_os(SWITCH).is_none()) {
                return Cpu::Avx2(token);
            }
            Cpu::Plain
        });
        *DETECTED
    }

    /// Runs a copy of `work` that is compiled for these instructions. That holds only for what is
    /// inlined into it, so the closure and all that it calls in a loop need `#[inline(always)]`.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce(Self) -> R) -> R {
        #[inline(never)]
        fn plainly<R>(work: impl FnOnce(Cpu) -> R) -> R {
            work(Cpu::Plain)
        }
        match self {
            Self::Plain => plainly(work),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(token) => fearless_simd::Simd::vectorize(
                token,
                #[inline(always)]
                move || work(Self::Avx2(token)),
            ),
        }
    }

    /// Has the processor fetch `values`, which another core has written, before they are needed.
    #[inline(always)]
    pub fn prefetch(self, values: &[i64]) {
        either!(self, prefetch(values))
    }

    /// The bits of `word` under `mask`, moved together at the low end.
    #[inline(always)]
    pub fn extract(self, word: u64, mask: u64) -> u64 {
        either!(self, extract(word, mask))
    }

    /// The reverse: the low bits of `word`, spread over the places of `mask`.
    #[inline(always)]
    pub fn deposit(self, word: u64, mask: u64) -> u64 {
        either!(self, deposit(word, mask))
    }

    /// Bit `bit` of each byte.
    #[inline(always)]
    pub fn bit_plane(self, bytes: &[u8; 64], bit: u32) -> u64 {
        either!(self, bit_plane(bytes, bit))
    }

    /// Moves the lanes under `mask` together at the start of `kept`, and may spoil the others.
    #[inline(always)]
    pub fn compress(self, lanes: &Lanes, mask: u64, kept: &mut Lanes) {
        either!(self, compress(lanes, mask, kept))
    }

    /// For each lane of `ends`, how much it exceeds the last lane of `starts` before it. There must
    /// be one; with `ties`, it may be the lane itself. The other `differences` may be spoilt.
    #[inline(always)]
    pub fn since_last(self, lanes: &Lanes, masks: [u64; 2], ties: bool, differences: &mut Lanes) {
        either!(self, since_last(lanes, masks, ties, differences))
    }

    /// The number in the first `count` bytes, 1 to 16, if they are all digits.
    #[inline(always)]
    pub fn decimal(self, text: &[u8; 16], count: usize) -> Option<u64> {
        either!(self, decimal(text, count))
    }

    /// Those lanes of `mask` that lie between `least` and `most`, which is no less.
    #[inline(always)]
    pub fn between(self, lanes: &Lanes, mask: u64, [least, most]: [u32; 2]) -> u64 {
        either!(self, between(lanes, mask, least, most - least))
    }

    /// Those lanes of `mask` that hold `value`.
    #[inline(always)]
    pub fn equal(self, lanes: &Lanes, mask: u64, value: u32) -> u64 {
        either!(self, equal(lanes, mask, value))
    }

    /// Those lanes of `mask` that exceed the lane before by at most `most`. The first never does.
    #[inline(always)]
    pub fn close_behind(self, lanes: &Lanes, mask: u64, most: u32) -> u64 {
        either!(self, close_behind(lanes, mask & !1, most))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn masks() -> impl Strategy<Value = u64> {
        let sparse = any::<[u64; 3]>().prop_map(|[a, b, c]| a & b & c);
        prop_oneof![any::<u64>(), sparse, Just(0), Just(!0)]
    }

    /// They never fall, as times do not.
    fn lanes() -> impl Strategy<Value = Lanes> {
        let step = prop_oneof![8 => 0..4_u32, 1 => 0..1_u32 << 26];
        prop::array::uniform(step).prop_map(|mut lanes: Lanes| {
            (1..64).for_each(|at| lanes[at] += lanes[at - 1]);
            lanes
        })
    }

    fn places(mask: u64) -> Vec<usize> {
        (0..64).filter(|at| mask >> at & 1 == 1).collect()
    }

    fn mask_of(holds: impl Fn(usize) -> bool) -> u64 {
        (0..64).filter(|&at| holds(at)).map(|at| 1 << at).sum()
    }

    proptest! {
        #[test]
        fn bits_are_extracted_and_deposited_in_order(word in masks(), mask in masks()) {
            let pairs = || places(mask).into_iter().enumerate();
            let extracted: u64 = pairs().map(|(low, at)| (word >> at & 1) << low).sum();
            let deposited: u64 = pairs().map(|(low, at)| (word >> low & 1) << at).sum();
            for cpu in [Cpu::Plain, Cpu::detect()] {
                prop_assert_eq!(cpu.extract(word, mask), extracted);
                prop_assert_eq!(cpu.deposit(word, mask), deposited);
            }
        }

        #[test]
        fn a_plane_has_one_bit_of_each_byte(bytes: [u8; 64], bit in 0..8_u32) {
            for cpu in [Cpu::Plain, Cpu::detect()] {
                prop_assert_eq!(cpu.bit_plane(&bytes, bit), mask_of(|at| bytes[at] >> bit & 1 == 1));
            }
        }

        #[test]
        fn digits_read_as_the_standard_library_reads_them(text in "[0-9]{16}", count in 1..=16_usize, stray in proptest::option::of((0..16_usize, any::<u8>()))) {
            let mut text: [u8; 16] = text.as_bytes().try_into().unwrap();
            stray.inspect(|&(at, byte)| text[at] = byte);
            let digits = str::from_utf8(&text[..count]).ok().filter(|it| !it.starts_with('+'));
            for cpu in [Cpu::Plain, Cpu::detect()] {
                prop_assert_eq!(cpu.decimal(&text, count), digits.and_then(|it| it.parse().ok()));
            }
        }

        #[test]
        fn lanes_are_kept_and_compared_under_their_mask(lanes in lanes(), mask in masks(), at in 0..64_usize, most in 0..4_u32) {
            let expected = Vec::from_iter(places(mask).into_iter().map(|at| lanes[at]));
            for cpu in [Cpu::Plain, Cpu::detect()] {
                let mut kept = [0; 64];
                cpu.compress(&lanes, mask, &mut kept);
                prop_assert_eq!(&kept[..expected.len()], &expected);
                prop_assert_eq!(cpu.equal(&lanes, mask, lanes[at]), mask & mask_of(|it| lanes[it] == lanes[at]));
                let range = lanes[at]..=lanes[at] + most;
                prop_assert_eq!(cpu.between(&lanes, mask, [lanes[at], lanes[at] + most]), mask & mask_of(|it| range.contains(&lanes[it])));
                let close = mask_of(|it| it > 0 && lanes[it] - lanes[it - 1] <= most);
                prop_assert_eq!(cpu.close_behind(&lanes, mask, most), mask & close);
            }
        }

        #[test]
        fn each_end_is_measured_from_the_last_start(lanes in lanes(), starts in masks(), ends in masks(), ties: bool) {
            let start_of = |end| places(starts).into_iter().rfind(|&at| at < end || ties && at == end);
            let ends = ends & mask_of(|end| start_of(end).is_some());
            for cpu in [Cpu::Plain, Cpu::detect()] {
                let mut differences = [0; 64];
                cpu.since_last(&lanes, [starts, ends], ties, &mut differences);
                for end in places(ends) {
                    prop_assert_eq!(differences[end], lanes[end] - lanes[start_of(end).unwrap()]);
                }
            }
        }
    }
}
