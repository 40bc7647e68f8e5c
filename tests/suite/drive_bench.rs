//! A driver, a panel and a scope, modelled from the datasheets' table of levels and sharing no
//! code with the crate.

use std::fmt::Write;

use wavelint::drive::{Comparison, Drive};
use wavelint::report::{CaptureReport, Status, Verdict};
use wavelint::{Capture, Spec, Volts};

use crate::support::{Random, Scratch};

/// A plateau is half a line in waveform A, and else a line.
#[derive(Clone, Debug)]
pub struct Bench {
    pub duty: u32,
    pub bias: u32,
    pub waveform: String,
    pub bottom: f64,
    pub vlcd: f64,
    pub frame_rate: f64,
    /// The name of each captured COM, and the line in which it is selected, from 0.
    pub coms: Vec<(String, u32)>,
    /// The name of each captured SEG, and its pixels from the first line down.
    pub segs: Vec<(String, String)>,
    /// Where the capture starts and how long it is, in frames.
    pub start: f64,
    pub frames: f64,
    pub samples_a_plateau: f64,
    /// The time constant of the edges, in plateaus.
    pub rounding: f64,
    /// How far the oscillator wanders, as a share of its frequency.
    pub wander: f64,
    /// The time constant of the levels between the rails, if the ladder makes them slower.
    pub ladder_rounding: f64,
    /// Dead time: a share of every plateau, plateaus after each repeat, and its share of VLCD.
    pub dead_share: f64,
    pub dead_slots: u32,
    pub dead_level: f64,
    /// The share of the time that the first polarity takes.
    pub first_polarity: f64,
    /// The amplitude of 50 Hz on every probe, in volts.
    pub hum: f64,
    /// Whether the scope takes the mean away.
    pub is_ac_coupled: bool,
    /// In volts: the noise's standard deviation, and the step of the scope's converter.
    pub noise: f64,
    pub quantum: f64,
    pub seed: u64,
}

/// 1/4 duty, 1/3 bias and waveform A, with a little noise and rounding.
impl Default for Bench {
    fn default() -> Self {
        Self {
            duty: 4,
            bias: 3,
            waveform: "a".into(),
            bottom: 0.0,
            vlcd: 5.0,
            frame_rate: 150.0,
            coms: vec![("COM1".into(), 0)],
            segs: vec![("SEG1".into(), "#.##".into())],
            start: 0.37,
            frames: 4.2,
            samples_a_plateau: 20.3,
            rounding: 0.03,
            wander: 0.0,
            ladder_rounding: 0.0,
            dead_share: 0.0,
            dead_slots: 0,
            dead_level: 0.0,
            first_polarity: 0.5,
            hum: 0.0,
            is_ac_coupled: false,
            noise: 0.01,
            quantum: 0.0,
            seed: 1,
        }
    }
}

impl Bench {
    /// With a SEG that has every third pixel on.
    pub fn mode(duty: u32, bias: u32, waveform: &str) -> Self {
        let pixels = "#..".chars().cycle().take(duty as usize).collect();
        let (waveform, segs) = (waveform.into(), vec![("SEG1".into(), pixels)]);
        Self {
            duty,
            bias,
            waveform,
            segs,
            ..Self::default()
        }
    }

    /// The ML9059 at reset, seen on its first COM and SEG.
    pub fn graphic() -> Self {
        let mut bench = Self::mode(49, 8, "b");
        (bench.coms[0].0, bench.segs[0].0) = ("COM0".into(), "SEG0".into());
        Self {
            frame_rate: 84.0,
            frames: 5.0,
            ..bench
        }
    }

    fn plateaus_a_line(&self) -> u32 {
        if self.waveform == "a" { 2 } else { 1 }
    }

    fn lines_a_polarity(&self) -> f64 {
        match self.waveform.as_str() {
            "a" => 0.5,
            "b" => f64::from(self.duty),
            other => other["lines:".len()..].parse().unwrap(),
        }
    }

    pub fn frames_a_repeat(&self) -> f64 {
        let cycles = |frames: &u32| f64::from(frames * self.duty) / (2.0 * self.lines_a_polarity());
        f64::from((1..).find(|frames| cycles(frames).fract() == 0.0).unwrap())
    }

    pub fn plateaus_a_frame(&self) -> f64 {
        f64::from(self.duty * self.plateaus_a_line())
            + f64::from(self.dead_slots) / self.frames_a_repeat()
    }

    /// The share of all time that is dead.
    pub fn dead_time(&self) -> f64 {
        let live = f64::from(self.duty * self.plateaus_a_line()) / self.plateaus_a_frame();
        1.0 - live * (1.0 - self.dead_share)
    }

    /// How many lines have been scanned at a time in frames; none during dead time.
    fn lines_at(&self, frames: f64) -> Option<f64> {
        let (a_line, mut lines) = (
            f64::from(self.plateaus_a_line()),
            frames * f64::from(self.duty),
        );
        if self.dead_slots > 0 {
            let (repeats, live) = (
                frames / self.frames_a_repeat(),
                self.frames_a_repeat() * f64::from(self.duty),
            );
            let within = repeats.fract() * (live + f64::from(self.dead_slots) / a_line);
            lines = (within < live).then_some(repeats.floor() * live + within)?;
        }
        if self.first_polarity != 0.5 {
            let (cycles, share) = (lines / (2.0 * self.lines_a_polarity()), self.first_polarity);
            let polarities = (cycles.fract() / share).min(1.0)
                + ((cycles.fract() - share) / (1.0 - share)).max(0.0);
            lines = (2.0 * cycles.floor() + polarities) * self.lines_a_polarity();
        }
        ((lines * a_line).fract() < 1.0 - self.dead_share).then_some(lines)
    }

    /// The voltage of a pin, COMs first, at a time in frames.
    pub fn ideal(&self, pin: usize, frames: f64) -> f64 {
        let Some(lines) = self.lines_at(frames) else {
            return self.bottom + self.dead_level * self.vlcd;
        };
        let (line, b) = (lines as u32 % self.duty, f64::from(self.bias));
        let first = match self.coms.get(pin) {
            Some((_, own)) if *own == line => 0.0,
            Some(_) => (b - 1.0) / b,
            None if self.segs[pin - self.coms.len()].1.as_bytes()[line as usize] == b'#' => 1.0,
            None => ((b - 2.0) / b).max(0.0),
        };
        let is_first = ((lines / self.lines_a_polarity()) as u64).is_multiple_of(2);
        self.bottom + self.vlcd * if is_first { first } else { 1.0 - first }
    }

    /// The resistors of a sound ladder from the bottom up, in bias steps.
    pub fn ladder(&self) -> Vec<f64> {
        match self.bias {
            ..6 => vec![1.0; self.bias as usize],
            bias => vec![1.0, 1.0, f64::from(bias - 4), 1.0, 1.0],
        }
    }

    /// A capture with one resistor of the ladder so many times its value.
    pub fn csv_with_resistor(&self, resistor: usize, times: f64) -> String {
        let (sound, mut actual) = (self.ladder(), self.ladder());
        actual[resistor] *= times;
        let below = |ladder: &[f64], tap: usize| ladder[..tap].iter().sum::<f64>();
        self.csv_of(|pin, frames| {
            let steps = (self.ideal(pin, frames) - self.bottom) / self.vlcd * f64::from(self.bias);
            let tap = (0..=sound.len()).find(|&tap| below(&sound, tap) >= steps.round());
            self.bottom + self.vlcd * below(&actual, tap.unwrap()) / below(&actual, actual.len())
        })
    }

    pub fn csv(&self) -> String {
        self.csv_of(|pin, frames| self.ideal(pin, frames))
    }

    /// What the scope saves of pins that are driven as `driven` says.
    pub fn csv_of(&self, driven: impl Fn(usize, f64) -> f64) -> String {
        const SUBSTEPS: u32 = 4;
        let mut random = Random(self.seed);
        let names: Vec<&str> = (self.coms.iter().map(|com| &*com.0))
            .chain(self.segs.iter().map(|seg| &*seg.0))
            .collect();
        let mut csv = format!("Time (s),{}\n", names.join(","));
        let samples_a_frame = self.samples_a_plateau * self.plateaus_a_frame();
        let [on_rails, on_ladder] =
            [self.rounding, self.rounding.max(self.ladder_rounding)].map(|rounding| {
                (-1.0 / (rounding * self.samples_a_plateau * f64::from(SUBSTEPS))).exp()
            });
        let mean = |pin| {
            let at = |step| self.start + self.frames_a_repeat() * (f64::from(step) + 0.5) / 9973.0;
            (0..9973).map(|step| driven(pin, at(step))).sum::<f64>() / 9973.0
        };
        let lost: Vec<f64> = (0..names.len())
            .map(|pin| if self.is_ac_coupled { mean(pin) } else { 0.0 })
            .collect();
        let mut volts: Vec<f64> = (0..names.len())
            .map(|pin| driven(pin, self.start))
            .collect();
        let mut now = self.start;
        for sample in 0..(self.frames * samples_a_frame) as u32 {
            let seconds = f64::from(sample) / samples_a_frame / self.frame_rate;
            write!(csv, "{seconds:.9e}").unwrap();
            let hum = self.hum * (std::f64::consts::TAU * 50.0 * seconds + self.start).sin();
            for (volts, lost) in volts.iter().zip(&lost) {
                let seen = volts - lost + hum + self.noise * random.normal();
                let seen = if self.quantum > 0.0 {
                    (seen / self.quantum).round() * self.quantum
                } else {
                    seen
                };
                write!(csv, ",{seen:.4}").unwrap();
            }
            csv.push('\n');
            for _ in 0..SUBSTEPS {
                now +=
                    (1.0 + self.wander * (0.9 * now).sin()) / samples_a_frame / f64::from(SUBSTEPS);
                for (pin, volts) in volts.iter_mut().enumerate() {
                    let target = driven(pin, now);
                    let is_rail =
                        (target - self.bottom).min(self.bottom + self.vlcd - target) < 1e-6;
                    *volts =
                        target + (*volts - target) * if is_rail { on_rails } else { on_ladder };
                }
            }
        }
        csv
    }

    /// The drive, as someone who knows it would give it.
    pub fn told(&self) -> Drive<'static> {
        let mut drive = Drive::default();
        drive.duty = self.duty.to_string().parse().ok();
        drive.bias = self.bias.to_string().parse().ok();
        drive.waveform = self.waveform.parse().ok();
        drive.vlcd = Some(Volts(self.vlcd));
        drive.frame_rate = format!("{:.1}Hz", self.frame_rate).parse().ok();
        drive
    }

    /// Whether all that the report claims to have measured or read is true.
    pub fn is_borne_out_by(&self, report: &CaptureReport) -> bool {
        let measured = report.measured.unwrap();
        let is_near = |value: Option<f64>, truth: f64, share| {
            value.is_none_or(|value| (value / truth - 1.0).abs() < share)
        };
        let (read, truth) = (
            report.screen.as_ref().unwrap().pixels.concat(),
            self.picture().concat(),
        );
        measured.duty.is_none_or(|duty| duty == self.duty)
            && measured.bias.is_none_or(|bias| bias == self.bias)
            && measured
                .waveform
                .is_none_or(|waveform| waveform.to_string() == self.waveform)
            && is_near(measured.frame_rate_hz, self.frame_rate, 0.04)
            && is_near(measured.vlcd, self.vlcd, 0.05)
            && (measured.dead_time).is_none_or(|share| {
                (share - self.dead_time()).abs() < 0.02 + 1.0 / self.samples_a_plateau
            })
            && read
                .chars()
                .zip(truth.chars())
                .all(|(read, truth)| read == '?' || read == truth)
    }

    /// A row for each line, of SEGs that are numbered without gaps.
    pub fn picture(&self) -> Vec<String> {
        let row = |line| {
            self.segs
                .iter()
                .map(|seg| char::from(seg.1.as_bytes()[line]))
                .collect()
        };
        (0..self.duty as usize).map(row).collect()
    }
}

pub fn compare(
    csv: &str,
    drive: &Drive<'_>,
    comparison: &Comparison,
) -> Result<CaptureReport, String> {
    let scratch = Scratch::new();
    let capture = Capture::open(scratch.file("scope.csv", csv)).unwrap();
    drive
        .compare(&capture, comparison)
        .map_err(|error| error.to_string())
}

/// Compares with nothing given but the chip.
pub fn compare_on(chip: &str, csv: &str) -> Result<CaptureReport, String> {
    let spec = Spec::load(chip).unwrap();
    let mut drive = Drive::default();
    drive.spec = Some(&spec);
    compare(csv, &drive, &Comparison::default())
}

pub fn status(report: &CaptureReport, rule: &str) -> Status {
    report.rule(rule).unwrap().status
}

/// What was measured, and the worst of each rule that does not pass.
pub fn summary(report: &CaptureReport) -> String {
    let open = report.rules.iter().filter(|rule| rule.decisive);
    let worst = open.map(|rule| {
        format!(
            "\n  {} {}: {}",
            rule.id,
            rule.status,
            rule.worst.as_ref().unwrap().message
        )
    });
    let causes =
        (report.causes.iter()).map(|cause| format!("\n  {}: {}", cause.kind, cause.message));
    format!(
        "{}: {}{}",
        report.verdict,
        report.measured.unwrap(),
        worst.chain(causes).collect::<String>()
    )
}

/// Compares with the true drive a capture in which `fault` changes a pin's voltage at a time.
pub fn with(bench: &Bench, fault: impl Fn(usize, f64, f64) -> f64) -> CaptureReport {
    let csv = bench.csv_of(|pin, frames| fault(pin, frames, bench.ideal(pin, frames)));
    compare(&csv, &bench.told(), &Comparison::default()).unwrap()
}

pub fn healthy(bench: &Bench) -> CaptureReport {
    with(bench, |_, _, volts| volts)
}

#[track_caller]
pub fn assert_says(report: &CaptureReport, words: &str) {
    assert!(summary(report).contains(words), "{}", summary(report));
}

#[track_caller]
pub fn assert_passes(report: &CaptureReport) {
    assert_eq!(report.verdict, Verdict::Pass, "{}", summary(report));
}
