//! Turns one chunk of a VCD's body into changes, whatever the chunk holds.
//!
//! [`super::quick`] takes the common words, and leaves every other one to this file.

use super::codes::Codes;
use super::instants::{Effects, Instants};
use super::time_reader::UNTIMED;
use super::{EXTENDED, is_space};
use crate::capture::error::{Fault, Result, quoted};
use crate::capture::limits;
use crate::capture::nets::{Tap, level};
use crate::capture::stream::{Batch, Change, Level, Sample};
use crate::capture::time::{MAX_TICKS, Ticks};

/// Lines that sigrok-cli mixes into a VCD are shorter than this.
const LONGEST_FOREIGN_LINE: usize = 256;

/// Where in the grammar a chunk starts or ends.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct State {
    pub in_comment: bool,
    /// After `$dumpoff`, up to the next time or `$dumpon`. Values there are placeholders,
    /// also after the `$end`, where `fst2vcd` puts them.
    pub in_dumpoff: bool,
    /// A value whose identifier is still to come.
    pub value: Option<Vec<u8>>,
}

/// What a chunk holds. Offsets count from its start.
#[derive(Debug, Default)]
pub(super) struct Scanned {
    pub batch: Batch,
    /// They come before the batch's changes.
    pub instants: Instants,
    /// The chunk's first time, and its offset.
    pub first: Option<(Ticks, usize)>,
    pub last: Ticks,
    /// Every time, if the scanner keeps them.
    pub times: Vec<Ticks>,
    pub state: State,
    /// How many changes and samples the batch had after the last `$dumpoff`.
    switched_off: Option<(usize, usize)>,
    /// How many lines were not VCD, and the offset of the first.
    pub foreign: Option<(u64, usize)>,
    /// The file stops in the middle of its last word.
    pub cut: bool,
    pub fault: Option<Fault>,
}

pub(super) struct Scanner<'a> {
    pub codes: Codes<'a>,
    pub taps: Vec<Tap>,
    /// The level of each digit, in this file.
    pub levels: [Option<Level>; 256],
    /// How many decimals of a time make a tick.
    pub decimals: usize,
    pub keeps_times: bool,
}

impl Scanner<'_> {
    pub fn scan(&self, text: &[u8], state: State, out: &mut Scanned) {
        self.scan_with(None, text, state, out);
    }

    /// With `effects`, it packs the changes for as long as it can.
    pub fn scan_with(
        &self,
        effects: Option<&Effects>,
        text: &[u8],
        state: State,
        out: &mut Scanned,
    ) {
        out.batch.clear();
        out.instants.clear();
        out.times.clear();
        (out.first, out.last, out.state) = (None, UNTIMED, state);
        (out.foreign, out.cut, out.fault) = (None, false, None);
        out.switched_off = None;
        let mut at = 0;
        loop {
            if out.state == State::default() {
                if let Some(effects) = effects.filter(|_| out.batch.changes.is_empty()) {
                    at = self.scan_wires(effects, text, at, out);
                }
                at = self.scan_quickly(text, at, out);
            }
            let (start, end) = next_word(text, at);
            if start == end {
                return;
            }
            at = end;
            let is_identifier = out.state.value.is_some();
            let Err(fault) = self.word(text, start, &mut at, out) else {
                continue;
            };
            if let Some(end) = foreign_line(text, start).filter(|_| !is_identifier) {
                out.foreign.get_or_insert((0, start)).0 += 1;
                at = end;
            } else if at == text.len() {
                out.cut = true;
            } else {
                out.fault = Some(fault.at(start as u64));
                return;
            }
        }
    }

    /// Reads the word from `start` to `end`, and moves `end` over its identifier if that follows.
    fn word(&self, text: &[u8], start: usize, end: &mut usize, out: &mut Scanned) -> Result<()> {
        let word = &text[start..*end];
        if out.state.in_comment {
            out.state.in_comment = !word.ends_with(b"$end");
            return Ok(());
        }
        if let Some(value) = out.state.value.take() {
            return self.change(&value, word, *end == text.len(), out);
        }
        let is_digit = self.levels[usize::from(word[0])].is_some();
        match word {
            [b'#', number @ ..] => self.time(number, start, out),
            _ if is_extended(word) => Err(Fault::malformed(EXTENDED)),
            [b'$', ..] => self.keyword(word, out),
            [_, code @ ..] if is_digit && !code.is_empty() => {
                self.change(&word[..1], code, *end == text.len(), out)
            }
            _ if is_digit || b"bBrRsS".contains(&word[0]) => {
                let (from, to) = next_word(text, *end);
                if from == to {
                    out.state.value = Some(word.to_vec());
                    return Ok(());
                }
                *end = to;
                // At the identifier, as when a chunk ends between the two.
                let change = self.change(word, &text[from..to], to == text.len(), out);
                change.map_err(|fault| fault.at(from as u64))
            }
            _ => {
                let problem = format!("{} is neither a time nor a value", quoted(word));
                Err(Fault::malformed(problem))
            }
        }
    }

    fn keyword(&self, word: &[u8], out: &mut Scanned) -> Result<()> {
        out.state.in_dumpoff &= word == b"$end";
        match word {
            b"$end" | b"$dumpvars" | b"$dumpall" | b"$dumpon" => {}
            b"$dumpoff" => {
                out.state.in_dumpoff = true;
                self.switch_off(out);
            }
            b"$comment" | b"$attrbegin" | b"$attrend" | b"$vcdclose" => out.state.in_comment = true,
            _ => {
                let problem = format!("{} cannot stand among the values of a VCD", quoted(word));
                return Err(Fault::malformed(problem));
            }
        }
        Ok(())
    }

    /// Marks every probe absent. After the first time in a chunk, only those that have had a value
    /// since are marked, so that the batch stays in proportion to the text.
    fn switch_off(&self, out: &mut Scanned) {
        let (time, batch) = (out.last, &mut out.batch);
        if let Some((changes, samples)) = out.switched_off {
            batch.pauses.push(time);
            for place in changes..batch.changes.len() {
                let (probe, level) = (batch.changes[place].probe, Level::Absent);
                batch.changes.push(Change { time, probe, level });
            }
            for place in samples..batch.samples.len() {
                let (probe, volts) = (batch.samples[place].probe, f32::NAN);
                batch.samples.push(Sample { time, probe, volts });
            }
        } else {
            self.taps.iter().for_each(|tap| tap.absent(time, batch));
        }
        out.switched_off = Some((batch.changes.len(), batch.samples.len()));
    }

    fn time(&self, number: &[u8], offset: usize, out: &mut Scanned) -> Result<()> {
        let time = ticks(number, self.decimals)?;
        if time < out.last {
            return Err(self.backwards(out.last, time));
        }
        out.first.get_or_insert((time, offset));
        out.last = time;
        out.state.in_dumpoff = false;
        if self.keeps_times {
            out.times.push(time);
        }
        Ok(())
    }

    pub fn backwards(&self, from: Ticks, to: Ticks) -> Fault {
        let written = |time: Ticks| match self.decimals {
            0 => time.to_string(),
            decimals => (time as f64 / 10f64.powi(decimals as i32)).to_string(),
        };
        let (from, to) = (written(from), written(to));
        Fault::malformed(format!("time runs backwards, from #{from} to #{to}"))
    }

    fn change(&self, value: &[u8], code: &[u8], ends_file: bool, out: &mut Scanned) -> Result<()> {
        let tap = self.codes.tap(code);
        let Some(tap) = tap.filter(|_| !(ends_file && self.codes.begins_another(code))) else {
            let problem = format!("no $var declares the identifier {}", quoted(code));
            return Err(Fault::malformed(problem));
        };
        let tap = tap.filter(|_| !out.state.in_dumpoff);
        let tap = tap.map(|place| &self.taps[place as usize]);
        let invalid = |what: &str| Fault::malformed(format!("the value {} {what}", quoted(value)));
        let volts = match value {
            [b's' | b'S', ..] => f32::NAN,
            [b'r' | b'R', number @ ..] => {
                fast_float2::parse(number).map_err(|_| invalid("is not a number"))?
            }
            // PyMTL leaves Python's own prefix in.
            [b'b', b'0', b'b', digits @ ..] | [b'b' | b'B', digits @ ..] | digits => {
                if digits.iter().any(|digit| level(*digit).is_none()) {
                    return Err(invalid("has a digit that is no logic level"));
                }
                limits::WIDTH.admit(digits.len())?;
                return match tap {
                    Some(tap) if !self.record(tap, digits, out) => {
                        Err(invalid("is wider than its $var"))
                    }
                    _ => Ok(()),
                };
            }
        };
        if let Some(tap) = tap {
            tap.real(out.last, volts, &mut out.batch);
        }
        Ok(())
    }

    /// Records digits, unless the net is too narrow for them.
    pub fn record(&self, tap: &Tap, digits: &[u8], out: &mut Scanned) -> bool {
        let (excess, digits) = digits.split_at(digits.len().saturating_sub(tap.width));
        let fits = tap.width == 0 || !excess.contains(&b'1');
        if fits {
            let unknown = self.levels[usize::from(b'x')].unwrap_or(Level::Unknown);
            tap.digits(out.last, digits, unknown, &mut out.batch);
        }
        fits
    }
}

/// Whether a word is a keyword of extended VCD, or the value of a port there, such as `pDU`.
fn is_extended(word: &[u8]) -> bool {
    match word {
        [b'p', states @ ..] => states
            .iter()
            .all(|state| b"DUNZduLHXTlh01?FAaBbCcf".contains(state)),
        _ => word.starts_with(b"$dumpports"),
    }
}

fn next_word(text: &[u8], from: usize) -> (usize, usize) {
    let start = from
        + text[from..]
            .iter()
            .take_while(|byte| is_space(**byte))
            .count();
    let length = text[start..]
        .iter()
        .take_while(|byte| !is_space(**byte))
        .count();
    (start, start + length)
}

fn ticks(number: &[u8], decimals: usize) -> Result<Ticks> {
    let fault = |what: &str| Fault::malformed(format!("the time {} {what}", quoted(number)));
    let unsigned = number.strip_prefix(b"-").unwrap_or(number);
    let mut parts = unsigned.splitn(2, |byte| *byte == b'.');
    let (whole, fraction) = (
        parts.next().unwrap_or_default(),
        parts.next().unwrap_or_default(),
    );
    if whole.is_empty() || !whole.iter().chain(fraction).all(u8::is_ascii_digit) {
        return Err(fault("is not a number"));
    }
    if decimals == 0 && fraction.iter().any(|digit| *digit != b'0') {
        return Err(fault(
            "has a fraction, though the file began with whole times",
        ));
    }
    let padded = fraction
        .iter()
        .chain(std::iter::repeat(&b'0'))
        .take(decimals);
    let rounding = Ticks::from(fraction.get(decimals).is_some_and(|digit| *digit >= b'5'));
    let ticks = whole
        .iter()
        .chain(padded)
        .try_fold(0, |ticks: Ticks, digit| {
            ticks
                .checked_mul(10)?
                .checked_add(Ticks::from(digit - b'0'))
        });
    let ticks = ticks.filter(|ticks| *ticks <= MAX_TICKS - rounding);
    let ticks = ticks.ok_or_else(|| fault("is too large\n  dump with a coarser timescale"))?;
    Ok((ticks + rounding) * if unsigned.len() < number.len() { -1 } else { 1 })
}

/// The end of the line, if what starts at `start` is one that sigrok-cli prints beside a VCD,
/// such as `A0: -10.0000 V DC`.
fn foreign_line(text: &[u8], start: usize) -> Option<usize> {
    let rest = &text[start..text.len().min(start + LONGEST_FOREIGN_LINE)];
    let length = memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
    let line = str::from_utf8(&rest[..length]).ok()?;
    let is_reading = line.rsplit_once(": ").is_some_and(|(_, reading)| {
        let (number, unit) = reading.split_once(' ').unwrap_or_default();
        number.parse::<f64>().is_ok() && unit.starts_with(char::is_alphabetic)
    });
    let is_notice = line.starts_with("META ") || matches!(line, "FRAME-BEGIN" | "FRAME-END");
    (length < LONGEST_FOREIGN_LINE && (is_reading || is_notice)).then_some(start + length)
}
