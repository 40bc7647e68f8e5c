//! Finds the interface width and the nibble phase of a capture that does not show the power-on.
//!
//! Each of the three possible starts is played through the first strobes, and collects the
//! oddities that it would imply. The least odd one wins, unless `pairing` knows better.

use super::pairing;
use super::port::{Access, Port};
use crate::capture::Ticks;

/// RS or RW changes inside a byte.
const TORN: u32 = 4;
/// A byte comes on four wires in 8-bit mode, or DB3..DB0 move in 4-bit mode.
const WRONG_WIDTH: u32 = 3;
/// The pause inside a byte is more than twice that after it.
const LONG_PAUSE: u32 = 2;
/// DB3..DB0 are captured, and yet the mode is 4-bit.
const IDLE_WIRES: u32 = 6;
/// A start that falls this far behind is out, so that a later fault cannot shift the blame.
const HOPELESS: u32 = 8;
/// One that is less far behind than this is as good as the best.
const CLOSE: u32 = 2;

pub(super) struct Phase {
    pub port: Port,
    /// How many strobes come before the one from which all likely starts agree, if they ever do.
    pub doubtful: Option<usize>,
    /// Whether the traffic leaves nothing to assume.
    pub is_evident: bool,
}

#[derive(Clone, Copy)]
struct Candidate {
    start: Port,
    port: Port,
    oddity: u32,
    /// Bytes whose inner pause is a little longer than the one after them, as jitter can make it.
    hints: u32,
    inner_pause: Option<Ticks>,
}

/// DB7..DB4 of the first four strobes but status reads, where they are instructions.
fn opening(strobes: &[Access]) -> [Option<u8>; 4] {
    let mut strobes = strobes.iter().filter(|strobe| !strobe.is_status_read());
    [(); 4].map(|()| strobes.next()?.instruction_nibble())
}

/// An initialisation has a fourth Function set, so three alone may be its last three.
pub(super) fn may_lack_first_step(strobes: &[Access]) -> bool {
    matches!(
        opening(strobes),
        [Some(3), Some(3), Some(3), Some(0 | 1 | 4..)]
    )
}

/// No instruction takes less than `shortest_wait`.
pub(super) fn infer(strobes: &[Access], shortest_wait: Ticks) -> Phase {
    if opening(strobes)[..3] == [Some(3); 3] {
        // An initialisation leaves the chip in one state, whatever it was in before.
        return Phase {
            port: Port::WholeByte,
            doubtful: Some(0),
            is_evident: true,
        };
    }
    let has_low_wires = strobes.iter().any(|strobe| strobe.known & 0x0F != 0);
    if !has_low_wires && pairing::is_unpaired(strobes, shortest_wait) {
        return Phase {
            port: Port::WholeByte,
            doubtful: None,
            is_evident: false,
        };
    }
    let has_low_wires = has_low_wires && !pairing::leaves_low_wires_idle(strobes, shortest_wait);
    let candidate = |start| Candidate {
        start,
        port: start,
        oddity: IDLE_WIRES * u32::from(has_low_wires && start != Port::WholeByte),
        hints: 0,
        inner_pause: None,
    };
    let starts = [Port::WholeByte, Port::HighNibble, Port::LowNibble(None)];
    let mut candidates = starts.map(candidate).to_vec();
    let mut low_wires_move = false;
    for (index, strobe) in strobes.iter().enumerate() {
        let before = strobes[..index].last().unwrap_or(strobe);
        low_wires_move |= (strobe.value ^ before.value) & 0x0F != 0;
        for candidate in &mut candidates {
            candidate.weigh(strobe, before, has_low_wires, low_wires_move);
        }
        let least = candidates.iter().map(|c| c.oddity).min().unwrap_or(0);
        candidates.retain(|candidate| candidate.oddity < least + HOPELESS);
    }

    candidates.sort_by_key(|candidate| (candidate.oddity, candidate.hints));
    let best = candidates[0];
    if let Some(port) = pairing::cleaner_start(best.start, strobes, shortest_wait) {
        return Phase {
            port,
            doubtful: Some(0),
            is_evident: false,
        };
    }
    let is_close = |c: &&Candidate| c.oddity < best.oddity + CLOSE && c.hints < 3 * best.hints + 3;
    let mut ports: Vec<Port> = candidates
        .iter()
        .filter(is_close)
        .map(|c| c.start)
        .collect();
    let doubtful = strobes.iter().position(|strobe| {
        for port in &mut ports {
            port.advance(strobe);
        }
        ports.iter().all(|port| *port == ports[0])
    });
    Phase {
        port: best.start,
        doubtful,
        is_evident: best.start == Port::WholeByte && doubtful == Some(0) && low_wires_move,
    }
}

impl Candidate {
    fn weigh(&mut self, strobe: &Access, before: &Access, has_low_wires: bool, they_move: bool) {
        let pause = strobe.span.start - before.span.end;
        let changes = strobe.value ^ before.value;
        if let Some(inner) = self.inner_pause.take() {
            self.oddity += LONG_PAUSE * u32::from(inner / 2 > pause);
            self.hints += u32::from(inner - pause > pause / 50);
        }
        if self.port == Port::WholeByte {
            let is_start_up =
                matches!(strobe.instruction_nibble(), Some(2 | 3)) || strobe.is_status_read();
            self.oddity += match (is_start_up, has_low_wires) {
                (true, _) => 0,
                (false, true) => u32::from(changes != 0 && !they_move),
                (false, false) => WRONG_WIDTH,
            };
        } else if strobe.read == before.read {
            self.oddity += WRONG_WIDTH * u32::from(changes & 0x0F != 0);
        }
        if let Some(byte) = self.port.advance(strobe) {
            self.oddity += TORN * u32::from(byte.torn.is_some());
            // An initialisation has long pauses whichever way its strobes pair up.
            let is_ordinary = byte.paired && self.port != Port::WholeByte;
            self.inner_pause = is_ordinary.then_some(pause);
        }
    }
}
