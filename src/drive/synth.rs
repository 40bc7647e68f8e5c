//! The voltage on every COM and SEG over time, and what it does to the pixels.

use schemars::JsonSchema;
use serde::Serialize;

use super::error::DriveError;
use super::lettering;
use super::options::Drive;
use super::pinout::{Pin, Pinout};
use super::pixels::Pixels;
use super::scheme::{InWords, Ladder, Level, Sequence};
use crate::model::{Bias, DeadTime, Decoded, Duty, SCHEMA, Waveform};
use crate::spec::ControllerSpec;
use crate::units::{Volts, tidy, volts};

const DEFAULT_DUTY: Duty = Duty(4);
pub(super) const DEFAULT_VOLTS: f64 = 5.0;
const DEFAULT_FRAME_RATE: f64 = 150.0;
const MAX_FRAMES: u32 = 100_000;
const TEST_PATTERN_COLUMNS: u32 = 4;

/// What the panel shows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Picture {
    /// Two SEGs of a chequerboard, one that is all on and one that is all off, over and over.
    TestPattern,
    /// Pixels, of which the unknown and the missing are off.
    Pixels(Pixels),
    /// Lines of text in cells of 5 × 8 dots. Without a chip or a duty, the duty is what they need.
    Text(String),
    /// The screen at the end of a bus capture. What the host programmed fills in the drive.
    Decoded(Box<Decoded>),
}

/// A drive with nothing left open, and so a voltage for every pin at every time.
#[derive(Clone, Debug)]
pub struct Synthesis {
    pub(super) chip: Option<String>,
    pub(super) pinout: Pinout,
    pub(super) sequence: Sequence,
    pub(super) ladder: Ladder,
    pub(super) frame_rate: f64,
    pub(super) frames: u64,
    pub(super) dead_time: Option<DeadTime>,
    pub(super) pixels: Pixels,
    pub(super) segs: u32,
    /// Whether the chip holds every pin at ground, as some do while the display is off.
    pub(super) is_grounded: bool,
    pub(super) warnings: Vec<String>,
}

/// The figures of a synthesized drive: the document that `drive synth --format json` prints.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Summary {
    /// The version of this format.
    pub schema: u32,
    /// The chip's name, as its datasheet prints it.
    pub chip: Option<String>,
    /// The denominator of the duty; 1 is static.
    pub duty: u32,
    /// The denominator of the bias; 1 is static.
    pub bias: u32,
    /// When the polarity changes.
    pub waveform: Waveform,
    /// The span between the rails, in volts.
    pub vlcd: f64,
    /// How often all COMs are scanned.
    pub frame_rate_hz: f64,
    /// The share of the time for which every pin is at the bottom rail.
    pub dead_time: f64,
    /// The distinct voltages from ground, in ascending order.
    pub levels: Vec<f64>,
    /// The name of each of those levels.
    pub level_names: Vec<String>,
    /// The RMS voltage across a pixel that is on.
    pub v_on_rms: f64,
    /// The RMS voltage across a pixel that is off.
    pub v_off_rms: f64,
    /// The one divided by the other; none in static drive, where an off pixel sees nothing.
    pub on_off_ratio: Option<f64>,
    /// The denominator of the whole bias that gives the highest ratio at this duty.
    pub best_bias: u32,
    /// The largest mean voltage across any pixel, without its sign.
    pub dc: f64,
    /// After how many frames the pattern of polarities comes round.
    pub repeat_frames: u64,
    /// What could harm the panel, or is not what was asked for.
    pub warnings: Vec<String>,
}

impl Drive<'_> {
    /// Works out the waveforms for `frames` frames; by default for one repeat of the pattern of
    /// polarities, and at least two.
    pub fn synthesize(
        &self,
        picture: &Picture,
        frames: Option<u32>,
    ) -> Result<Synthesis, DriveError> {
        self.validate()?;
        let pixels = match picture {
            Picture::TestPattern => None,
            Picture::Pixels(pixels) => Some(pixels.clone()),
            Picture::Decoded(decoded) => return self.synthesize_decoded(decoded, frames),
            Picture::Text(text) => return self.synthesize_text(text, frames),
        };
        self.synthesize_pixels(pixels, frames)
    }

    fn synthesize_text(&self, text: &str, frames: Option<u32>) -> Result<Synthesis, DriveError> {
        let controller = self.spec.and_then(|spec| spec.controller.as_ref());
        let pixels = lettering::set(
            text,
            !matches!(controller, Some(ControllerSpec::Character(_))),
        )?;
        let needed = Duty(pixels.lit_rows().max(1).next_multiple_of(lettering::HEIGHT));
        let duty = if self.duties().is_empty() {
            Some(needed)
        } else {
            self.duty
        };
        Self { duty, ..*self }.synthesize_pixels(Some(pixels), frames)
    }

    pub(super) fn synthesize_pixels(
        &self,
        pixels: Option<Pixels>,
        frames: Option<u32>,
    ) -> Result<Synthesis, DriveError> {
        let chip = self.chip();
        let duty = self.duties().into_iter().max().unwrap_or(DEFAULT_DUTY);
        let bias = self
            .biases(duty)
            .first()
            .copied()
            .unwrap_or(duty.best_bias());
        let waveform = self.waveform.or(chip.map(|chip| chip.waveforms[0]));
        let sequence = Sequence {
            duty,
            waveform: waveform.unwrap_or(Waveform::A),
        };
        let frames = match frames {
            None => sequence.frames_a_repeat().max(2),
            Some(frames @ 1..=MAX_FRAMES) => frames.into(),
            Some(frames) => {
                let problem = format!("{frames} frames is out of range");
                return Err(DriveError::invalid(
                    problem,
                    format!("give 1 to {MAX_FRAMES}"),
                ));
            }
        };
        let own_segs = chip.map(|chip| chip.segs);
        let pixels = pixels.unwrap_or_else(|| test_pattern(duty, own_segs));
        self.require_room(&pixels, duty)?;
        let mut synthesis = Synthesis {
            chip: self.chip_name().map(str::to_owned),
            pinout: Pinout::new(chip, self.scan.unwrap_or_default()),
            sequence,
            ladder: self.default_ladder(bias),
            frame_rate: self.default_frame_rate(duty)?,
            frames,
            dead_time: self.dead_time,
            segs: pixels.columns().max(own_segs.unwrap_or(0)),
            pixels,
            is_grounded: false,
            warnings: Vec::new(),
        };
        if let Some(own) = own_segs.filter(|&own| own < synthesis.segs) {
            let last = synthesis.pinout.name(Pin::Seg(own - 1));
            let warning =
                format!("the chip ends at {last}; the SEGs beyond are those of further drivers");
            synthesis.warnings.push(warning);
        }
        let vlcd = Volts(synthesis.ladder.vlcd);
        if let Some(range) = chip
            .and_then(|chip| chip.vlcd)
            .filter(|range| !range.contains(vlcd))
        {
            let warning = format!("VLCD is {vlcd}, outside the chip's range of {range}");
            synthesis.warnings.push(warning);
        }
        Ok(synthesis)
    }

    fn default_ladder(&self, bias: Bias) -> Ladder {
        let range = self.chip().and_then(|chip| chip.vlcd);
        let middle = range
            .filter(|range| !range.contains(Volts(DEFAULT_VOLTS)))
            .map(|range| Volts(range.min.0.midpoint(range.max.0)));
        let [vlcd, vdd] =
            [self.vlcd.or(middle), self.vdd].map(|given| given.map_or(DEFAULT_VOLTS, |v| v.0));
        let hangs = self.chip().is_some_and(|chip| chip.hangs_from_vdd);
        Ladder {
            bottom: if hangs { vdd - vlcd } else { 0.0 },
            vlcd,
            bias,
        }
    }

    fn default_frame_rate(&self, duty: Duty) -> Result<f64, DriveError> {
        match self.frame_rates(duty, self.fosc)?.first() {
            Some(&rate) => Ok(rate),
            None if self.spec.is_none() => Ok(DEFAULT_FRAME_RATE),
            None => Err(DriveError::invalid(
                "the frequency of the chip's clock is not known",
                "give it with --fosc, or give --frame-rate",
            )),
        }
    }

    fn require_room(&self, pixels: &Pixels, duty: Duty) -> Result<(), DriveError> {
        let (rows, columns) = (pixels.lit_rows(), pixels.columns());
        if rows > duty.0 {
            let mode = InWords(duty, None);
            let problem = format!("the picture has {rows} rows, and {mode} scans {}", duty.0);
            return Err(DriveError::invalid(
                problem,
                "give a higher --duty, or fewer rows",
            ));
        }
        match self.chip() {
            Some(chip) if columns > chip.max_segs => Err(DriveError::invalid(
                format!(
                    "the picture has {columns} columns, and the chip drives {}",
                    chip.max_segs
                ),
                "give a narrower picture",
            )),
            _ => Ok(()),
        }
    }
}

fn test_pattern(duty: Duty, segs: Option<u32>) -> Pixels {
    Pixels::from_fn(
        duty.0,
        segs.unwrap_or(TEST_PATTERN_COLUMNS),
        |row, column| match column % TEST_PATTERN_COLUMNS {
            2 => true,
            3 => false,
            chequer => row % 2 == chequer,
        },
    )
}

/// To the nanovolt, so that a level meant to be 0 V is.
pub(super) fn rounded(volts: f64) -> f64 {
    (volts * 1e9).round() / 1e9 + 0.0
}

impl Synthesis {
    /// The levels, RMS voltages and DC, over a whole repeat of the waveforms.
    pub fn summary(&self) -> Summary {
        let Sequence { duty, waveform } = self.sequence;
        let mut levels = self.ladder.distinct(&Level::ALL);
        levels.retain(|&level| level == Level::Bottom || !self.is_grounded);
        let (on, off, dc) = (self.rms(true), self.rms(false), self.dc());
        let mut warnings = self.warnings.clone();
        if dc > 0.0 {
            warnings.push(format!(
                "up to {} of DC lies across the pixels, which wears the glass out: at {duty} duty \
                 with {waveform}, a line meets one polarity more often than the other",
                volts(dc)
            ));
        }
        Summary {
            schema: SCHEMA,
            chip: self.chip.clone(),
            duty: duty.0,
            bias: self.ladder.bias.0,
            waveform,
            vlcd: self.ladder.vlcd,
            frame_rate_hz: tidy(self.frame_rate),
            dead_time: tidy(self.dead_share()),
            levels: levels
                .iter()
                .map(|&level| rounded(self.ladder.volts(level)))
                .collect(),
            level_names: levels
                .iter()
                .map(|&l| self.pinout.level_name(l, self.ladder.bias))
                .collect(),
            v_on_rms: rounded(on),
            v_off_rms: rounded(off),
            on_off_ratio: (off > 0.0).then(|| tidy(on / off)),
            best_bias: duty.best_bias().0,
            dc,
            repeat_frames: self.sequence.frames_a_repeat(),
            warnings,
        }
    }

    /// Every COM, then every SEG.
    pub(super) fn pins(&self) -> Vec<Pin> {
        let coms = self.pinout.coms(self.sequence.duty);
        coms.into_iter()
            .chain((0..self.segs).map(Pin::Seg))
            .collect()
    }

    pub(super) fn slots(&self) -> u64 {
        self.frames * self.sequence.slots_a_frame()
    }

    /// The share of all time that is dead.
    pub(super) fn dead_share(&self) -> f64 {
        (self.dead_time).map_or(0.0, |dead| dead.share_of(self.sequence.slots_a_repeat()))
    }

    /// When a slot starts, in seconds. The frame rate counts the dead time in.
    pub(super) fn time(&self, slot: u64) -> f64 {
        let slots = match self.dead_time {
            Some(DeadTime::Slots(dead)) => {
                let pauses = slot / self.sequence.slots_a_repeat();
                (slot + pauses * u64::from(dead)) as f64 * (1.0 - self.dead_share())
            }
            _ => slot as f64,
        };
        slots / (self.sequence.slots_a_frame() as f64 * self.frame_rate)
    }

    /// When the dead time after a slot starts, if it has any.
    pub(super) fn dead_from(&self, slot: u64) -> Option<f64> {
        let has_dead_time = match self.dead_time? {
            DeadTime::Share(share) => share > 0.0,
            DeadTime::Slots(dead) => {
                dead > 0 && (slot + 1).is_multiple_of(self.sequence.slots_a_repeat())
            }
        };
        let live =
            (1.0 - self.dead_share()) / (self.sequence.slots_a_frame() as f64 * self.frame_rate);
        has_dead_time.then(|| self.time(slot) + live)
    }

    pub(super) fn row_at(&self, slot: u64) -> u32 {
        self.pinout
            .scan_order(self.sequence.line(slot), self.sequence.duty)
    }

    pub(super) fn volts(&self, pin: Pin, slot: u64) -> f64 {
        if self.is_grounded {
            return 0.0;
        }
        let (row, polarity) = (self.row_at(slot), self.sequence.polarity(slot));
        self.ladder.volts(match pin {
            Pin::Seg(column) => Level::of_seg(self.pixels.is_on(row, column), polarity),
            com => Level::of_com(
                self.pinout.row(com, self.sequence.duty) == Some(row),
                polarity,
            ),
        })
    }

    /// The mean over a repeat of what is 0 during dead time, as the voltage across a pixel is.
    fn mean(&self, value: impl Fn(u64) -> f64) -> f64 {
        let slots = self.sequence.slots_a_repeat();
        (0..slots).map(value).sum::<f64>() / slots as f64 * (1.0 - self.dead_share())
    }

    /// Any SEG will do, whatever its other pixels: off its own line, a pixel always sees one step.
    pub(super) fn rms(&self, on: bool) -> f64 {
        if self.is_grounded {
            return 0.0;
        }
        let seg = |slot| {
            self.ladder
                .volts(Level::of_seg(on, self.sequence.polarity(slot)))
        };
        self.mean(|slot| (self.volts(Pin::Com(0), slot) - seg(slot)).powi(2))
            .sqrt()
    }

    fn dc(&self) -> f64 {
        let duty = self.sequence.duty;
        let mean = |pin| self.mean(|slot| self.volts(pin, slot));
        let coms: Vec<f64> = (0..duty.0)
            .map(|row| mean(self.pinout.com_of(row, duty)))
            .collect();
        let across = |seg: f64| coms.iter().map(move |com| (com - seg).abs());
        let dc = (0..self.segs)
            .map(Pin::Seg)
            .map(mean)
            .flat_map(across)
            .fold(0.0, f64::max);
        // Sums over a long repeat leave more rounding error than a single level has.
        if dc < 1e-7 * self.ladder.vlcd {
            0.0
        } else {
            rounded(dc)
        }
    }
}
