//! A synthesized drive as text, CSV and VCD.

use std::io::{self, Write};

use super::scheme::InWords;
use super::synth::{Synthesis, rounded};
use crate::model::{Bias, Duty};
use crate::units::text::{counted, printable};
use crate::units::{decimal, hertz, volts};

impl Synthesis {
    /// The mode in one line: any chip, and `1/16 duty, 1/5 bias, waveform A · 5 V · 78.13 Hz`.
    pub(super) fn headline(&self) -> String {
        let chip = self
            .chip
            .as_deref()
            .map(|chip| format!("{} · ", printable(chip)));
        let dead = Some(100.0 * self.dead_share()).filter(|&share| share > 0.0);
        let dead = dead.map(|share| format!(" · dead time {} %", decimal(share, 1)));
        format!(
            "{}{}, {} · VLCD {} · frame rate {}{}",
            chip.unwrap_or_default(),
            InWords(self.sequence.duty, Some(self.ladder.bias)),
            self.sequence.waveform.in_words(),
            volts(self.ladder.vlcd),
            hertz(self.frame_rate),
            dead.unwrap_or_default(),
        )
    }

    /// The summary, for people.
    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let summary = self.summary();
        writeln!(out, "{}\n", self.headline())?;
        let mut row = |name: &str, value: String| writeln!(out, "  {name:<12} {value}");
        let column = |value: f64| format!("{value:>7.3} V").replace('-', "−");
        for (name, &level) in summary.level_names.iter().zip(&summary.levels).rev() {
            row(&printable(name), column(level))?;
        }
        writeln!(out)?;
        let mut row = |name: &str, value: String| writeln!(out, "  {name:<12} {value}");
        row("on pixel", column(summary.v_on_rms) + " RMS")?;
        row("off pixel", column(summary.v_off_rms) + " RMS")?;
        if let Some(ratio) = summary.on_off_ratio {
            let (duty, best) = (Duty(summary.duty), Bias(summary.best_bias));
            let ideal = decimal(f64::from(duty.0).sqrt() + 1.0, 2);
            row("on ÷ off", format!("{ratio:>7.3}"))?;
            row(
                "best bias",
                format!(
                    "{:>7} at {duty} duty, in theory 1/{ideal}",
                    best.to_string()
                ),
            )?;
        }
        let repeat = counted(summary.repeat_frames, "frame");
        row(
            "DC",
            format!("{} over a repeat of {repeat}", column(summary.dc)),
        )
    }

    /// `time_s`, then each COM and SEG in volts. There is a row wherever a level changes, and one
    /// at the end, which holds the levels that would come next.
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        write!(out, "time_s")?;
        for pin in self.pins() {
            write!(out, ",{}", self.pinout.name(pin))?;
        }
        writeln!(out)?;
        self.for_each_change(|seconds, levels, _| {
            write!(out, "{}", (seconds * 1e15).round() / 1e15)?;
            levels
                .iter()
                .try_for_each(|level| write!(out, ",{level}"))?;
            writeln!(out)
        })
    }

    /// A `real` signal for each COM and SEG.
    pub fn write_vcd(&self, out: &mut dyn Write) -> io::Result<()> {
        // Viewers are slow with needlessly fine units.
        let (unit, ticks_a_second) = match self.time(1) {
            1e-6.. => (vcd::TimescaleUnit::NS, 1e9),
            _ => (vcd::TimescaleUnit::PS, 1e12),
        };
        let mut vcd = vcd::Writer::new(out);
        vcd.version(concat!("wavelint ", env!("CARGO_PKG_VERSION")))?;
        vcd.timescale(1, unit)?;
        vcd.add_module("lcd")?;
        let declare = |pin| vcd.add_var(vcd::VarType::Real, 64, &self.pinout.name(pin), None);
        let ids: Vec<_> = self
            .pins()
            .into_iter()
            .map(declare)
            .collect::<Result<_, _>>()?;
        vcd.upscope()?;
        vcd.enddefinitions()?;
        self.for_each_change(|seconds, levels, before| {
            vcd.timestamp((seconds * ticks_a_second).round() as u64)?;
            (0..ids.len())
                .filter(|&pin| before.get(pin) != Some(&levels[pin]))
                .try_for_each(|pin| vcd.change_real(ids[pin], levels[pin]))
        })
    }

    /// Gives the time, the voltage of each pin, and those of the row before.
    fn for_each_change(
        &self,
        mut row: impl FnMut(f64, &[f64], &[f64]) -> io::Result<()>,
    ) -> io::Result<()> {
        let (pins, mut before) = (self.pins(), Vec::new());
        for slot in 0..=self.slots() {
            let levels: Vec<f64> = pins
                .iter()
                .map(|&pin| rounded(self.volts(pin, slot)))
                .collect();
            if levels != before || slot == self.slots() {
                row(self.time(slot), &levels, &before)?;
            }
            before = levels;
            if let Some(time) = self.dead_from(slot).filter(|_| slot < self.slots()) {
                let levels = vec![rounded(self.ladder.bottom); pins.len()];
                if levels != before {
                    row(time, &levels, &before)?;
                }
                before = levels;
            }
        }
        Ok(())
    }
}
