//! Endless, valid bus traffic with a little jitter, for the files to be written from.

/// A small generator of its own, so that the files are the same on every machine.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: u64) -> u64 {
        self.0 = (self.0.wrapping_mul(6_364_136_223_846_793_005))
            .wrapping_add(1_442_695_040_888_963_407);
        ((self.0 >> 32) * bound) >> 32
    }
}

/// The levels of SCL and SDA from a time on, in nanoseconds.
#[derive(Clone, Copy)]
pub struct Levels {
    pub time: u64,
    pub scl: bool,
    pub sda: bool,
}

/// Back-to-back messages of just under 400 kHz, each a row of segments for an ML9489.
/// All times are multiples of 50 ns, as an analyzer at 20 MHz has them.
pub fn i2c(low_ns: u64) -> impl Iterator<Item = Levels> {
    let (mut random, mut time) = (Random(1), 0);
    let messages = (0u8..4).cycle().flat_map(move |common| {
        let mut bytes = vec![0x32 << 1, 0x80, 0xC0 | common, 0x40];
        bytes.extend((0..20).map(|_| random.below(256) as u8));
        let mut levels = Vec::new();
        let mut after = |ns: u64, scl, sda| {
            time += ns + 50 * random.below(2);
            levels.push(Levels { time, scl, sda });
        };
        after(1500, true, false);
        let bits = bytes
            .iter()
            .flat_map(|&byte| (0..9).map(move |bit| u16::from(byte) << bit & 0x80 != 0));
        let mut sda = false;
        for bit in bits.chain([false]) {
            after(1100, false, sda);
            after(300, false, bit);
            after(low_ns - 300, true, bit);
            sda = bit;
        }
        after(800, true, true);
        levels
    });
    let idle = Levels {
        time: 0,
        scl: true,
        sda: true,
    };
    [idle].into_iter().chain(messages)
}
