//! A display's SPI bus that never rests, as an analyzer at 24 MS/s samples it.

use crate::traffic::Random;

/// The bits of a sample, from the lowest.
pub const NAMES: [&str; 4] = ["SCLK", "MOSI", "CS", "DC"];
/// The host's crystal is not the analyzer's, so the edges drift across the samples.
const CLOCK_PS: u64 = 166_675;
/// The data follows the falling clock by this much.
const LAG_PS: u64 = 10_000;

#[derive(Clone, Copy)]
pub enum Chip {
    St7565r,
    St7789v,
}

/// Bytes, each with the level of D/C.
fn bytes(chip: Chip) -> impl Iterator<Item = (bool, u8)> {
    let command = |code: u8, parameters: &[u8]| {
        let parameters = parameters.iter().map(|&byte| (true, byte));
        Vec::from_iter([(false, code)].into_iter().chain(parameters))
    };
    let start = match chip {
        Chip::St7565r => [0xA2, 0xA0, 0xC0, 0x2F, 0xAF]
            .map(|code| (false, code))
            .into(),
        Chip::St7789v => [command(0x3A, &[0x55]), command(0x29, &[])].concat(),
    };
    let mut random = Random(4);
    // One page of the ST7565R at a time, or one frame of the ST7789V.
    let pictures = (0..8).cycle().flat_map(move |page: u8| {
        let (address, count) = match chip {
            Chip::St7565r => (
                [0xB0 | page, 0x10, 0x00].map(|code| (false, code)).into(),
                132,
            ),
            Chip::St7789v => {
                let window = [
                    command(0x2A, &[0, 0, 0, 239]),
                    command(0x2B, &[0, 0, 1, 63]),
                ];
                (
                    [window.concat(), command(0x2C, &[])].concat(),
                    2 * 240 * 320,
                )
            }
        };
        let mut bytes: Vec<(bool, u8)> = address;
        bytes.extend((0..count).map(|_| (true, random.below(256) as u8)));
        bytes
    });
    start.into_iter().chain(pictures)
}

/// The chip is selected in the first cycle, and the clock runs from the second on.
pub fn samples(chip: Chip, count: u64) -> Vec<u8> {
    let mut samples = Vec::with_capacity(count as usize + 8);
    let mut hold = |until_ps: u64, sample: u8| {
        samples.resize((until_ps * 24).div_ceil(1_000_000) as usize, sample);
    };
    hold(CLOCK_PS / 2, 0b0100);
    let bits = bytes(chip).flat_map(|(is_data, byte)| {
        (0..8).map(move |bit| (byte << bit >> 7) << 1 | u8::from(is_data) << 3)
    });
    let mut last = 0;
    for (cycle, lines) in (1..=count / 4).zip(bits) {
        let fall = cycle * CLOCK_PS;
        hold(fall + LAG_PS, last);
        hold(fall + CLOCK_PS / 2, lines);
        hold(fall + CLOCK_PS, lines | 1);
        last = lines;
    }
    samples.truncate(count as usize);
    samples
}
