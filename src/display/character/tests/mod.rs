//! Expected values are those of the datasheets.

mod instructions;
mod mid_capture;
mod rules;

use crate::bus::{Protocol, Traffic};
use crate::display::testing::{Host, MS, Outcome, US};
use crate::model::Status::{Fail, Inconclusive, NotExercised, NotMeasurable, Pass, Warning};

/// RS1 in bit 1 and RS0 in bit 0.
const EXPANSION: u8 = 0b00;
const INSTRUCTION: u8 = 0b10;
const DATA: u8 = 0b11;

fn eight_wires(spec: &str) -> Host {
    Host::new(spec, Protocol::Parallel)
}

fn four_wires(spec: &str) -> Host {
    let mut host = eight_wires(spec);
    host.wiring.data_lines = 0xF0;
    host
}

/// Powered, with two lines, and on.
fn ready(spec: &str) -> Host {
    let mut host = eight_wires(spec);
    host.power_on().commands(&[0x38, 0x0C]);
    host
}

impl Host {
    fn power_on(&mut self) -> &mut Self {
        self.mark(Traffic::PowerOn).wait(50 * MS)
    }

    /// One byte on the wires that there are, with no wait after it.
    fn send(&mut self, register: u8, read: bool, byte: u8) -> &mut Self {
        if self.wiring.protocol == Protocol::Serial {
            let [rw, rs0, rs1] = [read.into(), register & 1, register >> 1];
            return self.frame(&format!("11111 {rw}{rs0}{rs1} {:08b}", byte.reverse_bits()));
        }
        self.strobe(register, read, byte);
        if self.wiring.data_lines == 0xF0 {
            self.wait(US).strobe(register, read, byte << 4);
        }
        self
    }

    fn frame(&mut self, digits: &str) -> &mut Self {
        self.mark(Traffic::Select).bits(digits, false);
        self.mark(Traffic::Deselect)
    }

    fn unhurried(&mut self, register: u8, read: bool, bytes: &[u8]) -> &mut Self {
        for &byte in bytes {
            self.send(register, read, byte).wait(5 * MS);
        }
        self
    }

    fn commands(&mut self, bytes: &[u8]) -> &mut Self {
        self.unhurried(INSTRUCTION, false, bytes)
    }

    fn write(&mut self, bytes: impl AsRef<[u8]>) -> &mut Self {
        self.unhurried(DATA, false, bytes.as_ref())
    }

    fn read(&mut self, bytes: impl AsRef<[u8]>) -> &mut Self {
        self.unhurried(DATA, true, bytes.as_ref())
    }

    /// Single instruction strobes, each followed by its wait.
    fn steps(&mut self, steps: &[(u8, i64)]) -> &mut Self {
        for &(byte, wait) in steps {
            self.strobe(INSTRUCTION, false, byte).wait(wait);
        }
        self
    }

    fn initialise_four_bits(&mut self) -> &mut Self {
        self.steps(&[(0x30, 5 * MS), (0x30, MS), (0x30, MS), (0x20, MS)])
    }
}

/// The five dots of each row of one character.
fn glyph(outcome: &Outcome, place: usize, rows: std::ops::Range<usize>) -> Vec<&str> {
    let dots = |row| &outcome.row(row)[5 * place..5 * place + 5];
    rows.map(dots).collect()
}
