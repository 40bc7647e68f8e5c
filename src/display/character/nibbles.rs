//! The family's parallel port on its own, for chips whose commands are a table.

use super::phase;
use super::port::{Access, Port, Register};
use crate::bus::{Strobe, Traffic};
use crate::capture::Ticks;
use crate::display::Conditions;
use crate::spec::ControllerSpec;

/// Makes a byte of one strobe or of two, as the last Function set has said.
pub(in crate::display) struct NibblePort {
    port: Port,
    /// How many more strobes rest on a guess at the nibble phase; `None` for all of them.
    doubtful: Option<usize>,
    shortest_wait: Ticks,
}

impl NibblePort {
    pub fn new(conditions: &Conditions<'_>) -> Self {
        let table = conditions.spec.and_then(ControllerSpec::table);
        let wait = table.and_then(|table| table.waits.first());
        Self {
            port: Port::WholeByte,
            doubtful: Some(0),
            shortest_wait: wait.map_or(0, |wait| {
                conditions.resolution.first_that_may_reach(wait.time)
            }),
        }
    }

    pub fn align(&mut self, ahead: &[Traffic]) {
        let strobe = |event: &Traffic| match event {
            Traffic::Strobe(strobe) => Some(Access::of_strobe(strobe, false)),
            _ => None,
        };
        let strobes: Vec<Access> = ahead.iter().filter_map(strobe).collect();
        if !strobes.is_empty() {
            let phase = phase::infer(&strobes, self.shortest_wait);
            (self.port, self.doubtful) = (phase.port, phase.doubtful);
        }
    }

    pub fn reset(&mut self) {
        (self.port, self.doubtful) = (Port::WholeByte, Some(0));
    }

    /// Gives the byte that a strobe completes, and whether it is a guess.
    pub fn take(&mut self, strobe: &Strobe) -> Option<(Strobe, bool)> {
        let is_guess = self.doubtful != Some(0);
        self.doubtful = self.doubtful.map(|count| count.saturating_sub(1));
        let byte = self.port.advance(&Access::of_strobe(strobe, false))?;
        let register = byte.register.filter(|_| byte.torn.is_none());
        let byte = Strobe {
            span: byte.span,
            read: byte.read,
            register: register.map(|register| u8::from(register == Register::Data)),
            data: byte.value.into(),
            known: byte.known.into(),
            ..*strobe
        };
        Some((byte, is_guess))
    }
}
