//! A further pass over a capture, for the rules on voltages. Few captures have their pins.

use std::ops::ControlFlow;

use super::{Result, Session};
use crate::capture::{Probes, SignalId, SignalKind, Span, Ticks};
use crate::pins::Tap;

/// How many samples of a scope make one reading, so that its noise breaks no rule.
const AVERAGED: u32 = 8;

/// Turns samples into readings. A sample holds until the next instant.
struct Averager<F> {
    /// For each line of the spec; NaN where it is not known.
    held: Vec<f64>,
    sums: Vec<f64>,
    count: u32,
    length: u32,
    /// From the start of the reading under way to the latest instant.
    span: Option<Span>,
    sink: F,
}

impl<F: FnMut(Span, &[f64])> Averager<F> {
    fn advance(&mut self, now: Ticks) {
        let span = self.span.get_or_insert(Span::at(now));
        if now <= span.end {
            return;
        }
        span.end = now;
        (self.sums.iter_mut().zip(&self.held)).for_each(|(sum, volts)| *sum += volts);
        self.count += 1;
        if self.count == self.length {
            self.sums
                .iter_mut()
                .for_each(|sum| *sum /= f64::from(self.count));
            (self.sink)(std::mem::replace(span, Span::at(now)), &self.sums);
            self.sums.fill(0.0);
            self.count = 0;
        }
    }
}

impl Session<'_> {
    /// Gives `sink` each stretch of time, with the mean voltage of each line of the spec in it.
    pub(super) fn read_voltages(&self, sink: impl FnMut(Span, &[f64]) + Send) -> Result<()> {
        let (mut probes, mut lines) = (Probes::default(), Vec::new());
        for (line, source) in self.mapping.sources() {
            if let Some(Tap::Analog(signal)) = source.tap() {
                probes.analog.push(signal);
                lines.push(line);
            }
        }
        let is_held =
            |id: &SignalId| self.capture.signals()[id.0].kind == SignalKind::Analog { held: true };
        let is_scope =
            self.capture.sampling().period.is_some() && !probes.analog.iter().any(is_held);
        let line_count = self.spec.pins.line_count();
        let mut averager = Averager {
            held: vec![f64::NAN; line_count],
            sums: vec![0.0; line_count],
            count: 0,
            length: if is_scope { AVERAGED } else { 1 },
            span: None,
            sink,
        };
        let refined = |time: Ticks| time.saturating_mul(self.plan.refinement);
        let pass = self.capture.read(&probes, &mut |batch| {
            for sample in &batch.samples {
                averager.advance(refined(sample.time));
                averager.held[lines[sample.probe as usize].0] = sample.volts.into();
            }
            ControlFlow::Continue(())
        })?;
        averager.advance(refined(pass.extent.end));
        Ok(())
    }
}
