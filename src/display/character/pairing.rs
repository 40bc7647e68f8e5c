//! What a whole stretch of strobes shows of how they pair up, where its start alone would mislead.
//!
//! No instruction takes less than `shortest_wait`, so only two nibbles may be closer than that.

use super::port::{Access, Port};
use crate::capture::Ticks;

/// So many bytes in a row with a long pause inside are a habit, and not an interrupt.
const HABIT: usize = 4;

fn pause(pair: &[Access]) -> Ticks {
    pair[1].span.start - pair[0].span.end
}

fn is_write(strobe: &Access) -> bool {
    strobe.read == Some(false)
}

/// Whether writes keep coming in odd numbers, as on an 8-bit bus of which four wires are captured.
pub(super) fn is_unpaired(strobes: &[Access], shortest_wait: Ticks) -> bool {
    let runs = strobes.chunk_by(|a, b| (a.register, a.read) == (b.register, b.read));
    // The capture may have cut the first run and the last.
    let mut runs: Vec<_> = runs.skip(1).collect();
    runs.pop();
    runs.retain(|run| is_write(&run[0]));
    let odd = runs.iter().filter(|run| run.len() % 2 == 1).count();
    let is_hasty = |pair: &[Access]| pair.iter().all(is_write) && pause(pair) < shortest_wait;
    odd >= 2 && 3 * odd >= runs.len() && !strobes.windows(2).any(is_hasty)
}

/// Whether DB3..DB0 stand still under writes that come in close pairs.
pub(super) fn leaves_low_wires_idle(strobes: &[Access], shortest_wait: Ticks) -> bool {
    let is_close = |pair: &[Access]| pause(pair) < shortest_wait;
    let alternates = |three: &[Access]| is_close(three) != is_close(&three[1..]);
    let is_idle =
        |strobe: &Access| is_write(strobe) && (strobe.value ^ strobes[0].value) & 0x0F == 0;
    strobes.len() >= 4 && strobes.iter().all(is_idle) && strobes.windows(3).all(alternates)
}

/// The strobes as bytes, from one start.
struct PairedNibbles {
    torn: usize,
    /// The pause inside each byte, and the one after it.
    pauses: Vec<(Ticks, Ticks)>,
}

impl PairedNibbles {
    fn from(mut port: Port, strobes: &[Access]) -> Self {
        let (mut torn, mut pauses) = (0, Vec::new());
        for (at, strobe) in strobes.iter().enumerate() {
            if let Some(byte) = port.advance(strobe).filter(|byte| byte.paired) {
                torn += usize::from(byte.torn.is_some());
                let around = strobes.get(at - 1..at + 2);
                pauses.extend(around.map(|three| (pause(three), pause(&three[1..]))));
            }
        }
        Self { torn, pauses }
    }
}

/// The other 4-bit start, if it tears no byte where `start` does and only chance spoke against it.
pub(super) fn cleaner_start(start: Port, strobes: &[Access], shortest_wait: Ticks) -> Option<Port> {
    let other = match start {
        Port::WholeByte => return None,
        Port::HighNibble => Port::LowNibble(None),
        Port::LowNibble(_) => Port::HighNibble,
    };
    let torn = PairedNibbles::from(start, strobes).torn;
    let rival = (torn > 0).then(|| PairedNibbles::from(other, strobes));
    let rival = rival.filter(|rival| rival.torn == 0)?;
    let pauses = rival.pauses.iter();
    let is_habit = (pauses.clone().take(HABIT)).all(|(inside, after)| inside / 2 > *after);
    // After a lost nibble, the long pause moves out of the rival's bytes.
    let slips = (pauses.clone().rev().take(2)).all(|(inside, after)| *inside < after / 2);
    let is_hasty = pauses.clone().any(|(_, after)| *after < shortest_wait);
    (!is_habit || torn > 1 && !slips && !is_hasty).then_some(other)
}
