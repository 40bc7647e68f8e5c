//! What the user says about the drive, held against what the chip can do.

use std::ops::RangeInclusive;

use super::error::DriveError;
use super::scheme::InWords;
use crate::model::{Bias, DeadTime, Duty, Fosc, MAX_DUTY, Scan, Waveform};
use crate::spec::{DriveSpec, Spec};
use crate::units::text::either;
use crate::units::{Hertz, Volts};

const VOLTS: RangeInclusive<f64> = 0.1..=1000.0;
const FRAME_RATES: RangeInclusive<f64> = 1e-3..=1e6;

/// How a panel is driven. What is left open takes its default in [`Drive::synthesize`], and is
/// taken from the capture in a comparison.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Drive<'a> {
    /// The chip, which names the pins and levels and limits the modes.
    pub spec: Option<&'a Spec>,
    /// By default 1/4, or the chip's highest.
    pub duty: Option<Duty>,
    /// By default the best whole one, or the chip's at reset.
    pub bias: Option<Bias>,
    /// By default A, or the chip's at reset.
    pub waveform: Option<Waveform>,
    /// By default forward, in a comparison too.
    pub scan: Option<Scan>,
    /// By default none.
    pub dead_time: Option<DeadTime>,
    /// The span between the rails; by default 5 V, or the middle of a chip's range that lacks 5 V.
    pub vlcd: Option<Volts>,
    /// The top rail of a chip whose levels hang from VDD; by default 5 V.
    pub vdd: Option<Volts>,
    /// By default 150 Hz, or what the chip's oscillator gives.
    pub frame_rate: Option<Hertz>,
    /// The frequency of the chip's oscillator; by default, nominal.
    pub fosc: Option<Fosc>,
    /// Whether `fosc` is that of an external clock, which some chips divide differently.
    pub external_clock: bool,
}

impl<'a> Drive<'a> {
    pub(super) fn chip(&self) -> Option<&'a DriveSpec> {
        self.spec?.drive.as_ref()
    }

    pub(super) fn chip_name(&self) -> Option<&'a str> {
        Some(self.spec?.chip())
    }

    /// Refuses what is out of range, or what no mode of the chip has.
    pub(super) fn validate(&self) -> Result<(), DriveError> {
        for (option, volts) in [("--vlcd", self.vlcd), ("--vdd", self.vdd)] {
            if let Some(volts) = volts.filter(|volts| !VOLTS.contains(&volts.0)) {
                let advice = format!("give {} V to {} V", VOLTS.start(), VOLTS.end());
                return Err(DriveError::invalid(
                    format!("{option} {volts} is out of range"),
                    advice,
                ));
            }
        }
        if matches!(self.waveform, Some(Waveform::Lines(lines)) if !(1..=MAX_DUTY).contains(&lines))
        {
            let advice = format!("give lines:1 to lines:{MAX_DUTY}");
            return Err(DriveError::invalid(
                "the number of lines is out of range",
                advice,
            ));
        }
        if self.dead_time.is_some_and(|dead| !dead.is_in_range()) {
            let advice = format!("give {}", DeadTime::range_in_words());
            return Err(DriveError::invalid("the dead time is out of range", advice));
        }
        match (self.chip_name(), self.chip()) {
            (Some(name), Some(chip)) => self.validate_for(name, chip),
            (Some(name), None) => Err(DriveError::NoDrive(name.to_owned())),
            (None, _) => self.validate_without_chip(),
        }
    }

    fn validate_without_chip(&self) -> Result<(), DriveError> {
        if self.fosc.is_some() {
            let problem = "--fosc gives a frame rate only for a known chip";
            return Err(DriveError::invalid(
                problem,
                "add --spec, or give --frame-rate instead",
            ));
        }
        match (self.duty, self.bias) {
            (Some(Duty(1)), Some(Bias(2..))) => Err(DriveError::invalid(
                "static drive has no bias",
                "leave out --bias",
            )),
            (Some(duty @ Duty(2..)), Some(Bias(1))) => Err(DriveError::invalid(
                format!("{duty} duty needs levels between the rails"),
                format!("give a bias such as {}", duty.best_bias()),
            )),
            _ => Ok(()),
        }
    }

    fn validate_for(&self, name: &str, chip: &DriveSpec) -> Result<(), DriveError> {
        let lacks = |asked, has| {
            Err(DriveError::Lacks {
                chip: name.to_owned(),
                asked,
                has,
            })
        };
        if self.duties().is_empty() {
            let asked = match (self.duty, self.bias) {
                (None, Some(bias)) => format!("{bias} bias"),
                (duty, bias) => InWords(duty.unwrap_or(Duty(1)), bias).to_string(),
            };
            return lacks(asked, modes_in_words(chip));
        }
        match self.waveform {
            Some(waveform) if !chip.has_waveform(waveform) => {
                lacks(waveform.in_words(), chip.waveforms_in_words())
            }
            _ => Ok(()),
        }
    }

    /// The duties that the options and the chip allow; none if they say nothing.
    pub(super) fn duties(&self) -> Vec<Duty> {
        let Some(chip) = self.chip() else {
            return self
                .duty
                .or((self.bias == Some(Bias(1))).then_some(Duty(1)))
                .into_iter()
                .collect();
        };
        let has_bias = |duty: Duty, bias: Bias| {
            // A chip's bias pin is tied one way or the other in static drive too, to no effect.
            let counts = |other: Duty| other == duty || self.duty == Some(Duty(1));
            chip.modes
                .iter()
                .any(|mode| counts(mode.duty) && mode.biases.contains(&bias))
        };
        (chip.modes.iter().map(|mode| mode.duty))
            .filter(|&duty| self.duty.is_none_or(|given| given == duty))
            .filter(|&duty| self.bias.is_none_or(|bias| has_bias(duty, bias)))
            .collect()
    }

    /// The biases that they allow at a duty, the default first; none if they say nothing.
    pub(super) fn biases(&self, duty: Duty) -> Vec<Bias> {
        match (
            duty,
            self.bias,
            self.chip().and_then(|chip| chip.mode(duty)),
        ) {
            (Duty(1), ..) => vec![Bias(1)],
            (_, Some(bias), _) => vec![bias],
            (_, None, mode) => mode.map(|mode| mode.biases.clone()).unwrap_or_default(),
        }
    }

    /// The frame rate in hertz for each setting of the chip, the one at reset first, with the
    /// oscillator at `fosc`.
    pub(super) fn frame_rates(
        &self,
        duty: Duty,
        fosc: Option<Fosc>,
    ) -> Result<Vec<f64>, DriveError> {
        let rates = self.unchecked_frame_rates(duty, fosc);
        match rates.iter().find(|rate| !FRAME_RATES.contains(rate)) {
            Some(rate) => Err(DriveError::invalid(
                format!("a frame rate of {rate:e} Hz is out of range"),
                "give 0.001 Hz to 1 MHz",
            )),
            None => Ok(rates),
        }
    }

    fn unchecked_frame_rates(&self, duty: Duty, fosc: Option<Fosc>) -> Vec<f64> {
        if let Some(rate) = self.frame_rate {
            return vec![rate.as_hz()];
        }
        let Some((chip, mode)) = self.chip().and_then(|chip| Some((chip, chip.mode(duty)?))) else {
            return Vec::new();
        };
        match (
            fosc,
            (mode.oscillator).or(self.spec.and_then(|spec| spec.oscillator)),
            self.external_clock,
        ) {
            (Some(Fosc::At(clock)), _, true) => {
                vec![clock.as_hz() / f64::from(mode.external_clocks)]
            }
            (Some(Fosc::At(clock)), _, false) => vec![clock.as_hz() / f64::from(mode.clocks)],
            (_, Some(oscillator), false) if chip.frame_rates.is_empty() => {
                vec![oscillator.at(fosc).as_hz() / f64::from(mode.clocks)]
            }
            (_, oscillator, false) => {
                let spread = oscillator.map_or(1.0, |o| o.at(fosc).as_hz() / o.nominal.as_hz());
                chip.frame_rates
                    .iter()
                    .map(|rate| rate.as_hz() * spread)
                    .collect()
            }
            (.., true) => Vec::new(),
        }
    }
}

fn modes_in_words(chip: &DriveSpec) -> String {
    let modes = chip.modes.iter().map(|mode| match mode.duty {
        Duty(1) => "static".to_owned(),
        duty => format!("{duty} duty at {} bias", either(&mode.biases)),
    });
    modes.collect::<Vec<_>>().join("; ")
}
