//! Chooses what the plot of a synthesized drive shows.

use super::error::DriveError;
use super::pinout::{Pin, Pinout, share_of_vlcd};
use super::scheme::{Ladder, Level};
use super::synth::Synthesis;
use crate::model::figure::{Figure, LevelLine, Panel, Tone};
use crate::units::text::{counted, printable};
use crate::units::volts;

/// More slots than this, and their edges run together.
pub(super) const MAX_SLOTS_SHOWN: u64 = 200;
const MAX_PINS_SHOWN: usize = 32;
const MAX_PIXELS_SHOWN: usize = 8;

/// The pins to plot, and the pixels, each as its COM and its column.
type Shown = (Vec<Pin>, Vec<(Pin, u32)>);

/// The lines for the levels that a pin can take.
pub(super) fn level_lines(pin: Pin, ladder: &Ladder, pinout: &Pinout) -> Vec<LevelLine> {
    let levels = match pin {
        Pin::Seg(_) => [Level::Bottom, Level::SegLow, Level::SegHigh, Level::Top],
        _ => [Level::Bottom, Level::ComLow, Level::ComHigh, Level::Top],
    };
    let line = |level| LevelLine {
        volts: ladder.volts(level),
        name: pinout.level_name(level, ladder.bias),
    };
    ladder.distinct(&levels).into_iter().map(line).collect()
}

impl Synthesis {
    /// What [`Self::plot`] draws.
    pub(crate) fn figure(&self, show: &[String]) -> Result<Figure, DriveError> {
        let (pins, pixels) = if show.is_empty() {
            self.telling_pins()
        } else {
            self.named_pins(show)?
        };
        let slots_a_frame = self.sequence.slots_a_frame();
        let frames = self.frames.min((MAX_SLOTS_SHOWN / slots_a_frame).max(2));
        let slots = frames * slots_a_frame;
        let pin_panels = pins.iter().map(|&pin| self.pin_panel(pin, slots));
        let pixel_panels = pixels
            .iter()
            .map(|&(com, column)| self.pixel_panel(com, column, slots));
        let summary = self.summary();
        let mut remarks = Vec::new();
        remarks.extend(
            summary
                .on_off_ratio
                .map(|ratio| format!("on ÷ off {ratio:.3}")),
        );
        remarks.push(format!("DC {}", volts(summary.dc)));
        remarks.push(format!(
            "repeats after {}",
            counted(summary.repeat_frames, "frame")
        ));
        if frames < self.frames {
            remarks.push(format!("the first {frames} of {} frames", self.frames));
        }
        remarks.push("shaded while the COM is selected".to_owned());
        Ok(Figure {
            title: self.headline(),
            subtitle: remarks.join(" · "),
            span: (0.0, self.time(slots)),
            frame_starts: (0..=frames)
                .map(|frame| self.time(frame * slots_a_frame))
                .collect(),
            panels: pin_panels.chain(pixel_panels).collect(),
        })
    }

    fn telling_pins(&self) -> Shown {
        let duty = self.sequence.duty;
        let find = |rows: &[u32], on: bool| {
            let mut pixels = rows
                .iter()
                .flat_map(|&row| (0..self.segs).map(move |seg| (row, seg)));
            pixels.find(|&(row, column)| self.pixels.is_on(row, column) == on)
        };
        let rows: Vec<u32> = (0..duty.0).collect();
        let on = find(&rows, true);
        let row = on.map_or(0, |(row, _)| row);
        let off = find(&[row], false).or_else(|| find(&rows, false));
        let com = |row| self.pinout.com_of(row, duty);
        let pixels: Vec<_> = [on, off]
            .iter()
            .flatten()
            .map(|&(row, seg)| (com(row), seg))
            .collect();
        // The next COM shows how the selection moves on.
        let mut pins = vec![com((row + 1) % duty.0)];
        pins.extend(
            pixels
                .iter()
                .flat_map(|&(com, column)| [com, Pin::Seg(column)]),
        );
        pins.sort();
        pins.dedup();
        (pins, pixels)
    }

    fn named_pins(&self, names: &[String]) -> Result<Shown, DriveError> {
        if names.len() > MAX_PINS_SHOWN {
            let advice = format!("name up to {MAX_PINS_SHOWN}, or write CSV or VCD for them all");
            return Err(DriveError::invalid("too many pins for one plot", advice));
        }
        let all = self.pins();
        let find = |name: &String| {
            self.pinout
                .parse(name)
                .filter(|pin| all.contains(pin))
                .ok_or_else(|| {
                    let last_com = all[all.len() - self.segs as usize - 1];
                    let ends = [Pin::Com(0), last_com, Pin::Seg(0), Pin::Seg(self.segs - 1)];
                    let [a, b, c, d] = ends.map(|pin| self.pinout.name(pin));
                    let problem = format!("there is no pin {} to show", printable(name));
                    DriveError::invalid(problem, format!("the pins are {a} to {b} and {c} to {d}"))
                })
        };
        let pins: Vec<Pin> = names.iter().map(find).collect::<Result<_, _>>()?;
        let coms = pins
            .iter()
            .filter(|&&pin| self.pinout.row(pin, self.sequence.duty).is_some());
        let columns = pins.iter().filter_map(|pin| match pin {
            Pin::Seg(column) => Some(*column),
            _ => None,
        });
        let pixels = coms.flat_map(|&com| columns.clone().map(move |column| (com, column)));
        let pixels = pixels.take(MAX_PIXELS_SHOWN).collect();
        Ok((pins, pixels))
    }

    fn pin_panel(&self, pin: Pin, slots: u64) -> Panel {
        let is_unused =
            !matches!(pin, Pin::Seg(_)) && self.pinout.row(pin, self.sequence.duty).is_none();
        Panel {
            title: self.pinout.name(pin),
            captions: is_unused.then(|| "unused".to_owned()).into_iter().collect(),
            tone: Tone::Plain,
            levels: level_lines(pin, &self.ladder, &self.pinout),
            shaded: self.selected_spans(pin, slots),
            trace: self.steps(slots, self.ladder.bottom, |slot| self.volts(pin, slot)),
            expected: Vec::new(),
        }
    }

    fn pixel_panel(&self, com: Pin, column: u32, slots: u64) -> Panel {
        let row = self.pinout.row(com, self.sequence.duty);
        let on = row.is_some_and(|row| self.pixels.is_on(row, column));
        let (seg, bias) = (Pin::Seg(column), self.ladder.bias);
        let mut steps = vec![1, Level::SegHigh.steps(bias), bias.0];
        steps.extend((bias.0 <= 3 || self.dead_share() > 0.0).then_some(0));
        let mut signed: Vec<i32> = steps
            .iter()
            .flat_map(|&n| [n as i32, -(n as i32)])
            .collect();
        signed.sort();
        signed.dedup();
        let line = |steps: i32| LevelLine {
            volts: self.ladder.step() * f64::from(steps),
            name: ["−", "", "+"][(steps.signum() + 1) as usize].to_owned()
                + &share_of_vlcd(steps.unsigned_abs(), bias),
        };
        Panel {
            title: format!("{} − {}", self.pinout.name(com), self.pinout.name(seg)),
            captions: vec![
                if on { "on pixel" } else { "off pixel" }.to_owned(),
                format!("{} RMS", volts(self.rms(on))),
            ],
            tone: Tone::Derived,
            levels: signed.into_iter().map(line).collect(),
            shaded: self.selected_spans(com, slots),
            trace: self.steps(slots, 0.0, |slot| {
                self.volts(com, slot) - self.volts(seg, slot)
            }),
            expected: Vec::new(),
        }
    }

    fn selected_spans(&self, com: Pin, slots: u64) -> Vec<(f64, f64)> {
        let (row, line) = (
            self.pinout.row(com, self.sequence.duty),
            self.sequence.slots_a_line(),
        );
        (0..slots)
            .step_by(line as usize)
            .filter(|&slot| row == Some(self.row_at(slot)) && !self.is_grounded)
            .map(|slot| {
                let end = self.dead_from(slot + line - 1);
                (self.time(slot), end.unwrap_or(self.time(slot + line)))
            })
            .collect()
    }

    /// The corners of a waveform that is at `dead` volts during dead time.
    fn steps(&self, slots: u64, dead: f64, volts: impl Fn(u64) -> f64) -> Vec<(f64, f64)> {
        let plateau = |slot| {
            let (dead_from, end) = (self.dead_from(slot), self.time(slot + 1));
            let live = [self.time(slot), dead_from.unwrap_or(end)].map(|time| (time, volts(slot)));
            let dead = dead_from.map(|from| [(from, dead), (end, dead)]);
            live.into_iter().chain(dead.into_iter().flatten())
        };
        (0..slots).flat_map(plateau).collect()
    }
}
