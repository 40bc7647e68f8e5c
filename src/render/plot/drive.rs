//! Drive waveforms stacked on one time axis, as in a datasheet.

use super::palette::{CAUTION, FAIL, GRID, INK, MUTED, SHADE, TRACE, tint};
use crate::drive::{DriveError, Synthesis};
use crate::model::CaptureReport;
use crate::model::canvas::{Canvas, Color, Font, Pen};
use crate::model::figure::{Figure, Panel, Tone};
use crate::units::{decimal, volts};

const WIDTH: f64 = 1000.0;
const MARGIN: f64 = 20.0;
const HEADER: f64 = 94.0;
const GAP: f64 = 26.0;
/// The least distance between two labels of levels.
const LABEL_PITCH: f64 = 12.5;
const TITLE: Font = Font::new(12.0).bold();
const LABEL: Font = Font::new(10.0).color(MUTED);

impl Synthesis {
    /// Plots the pins named in `show` and the pixels where they cross. With none, it picks a few,
    /// among them those of a pixel that is on and of one that is off.
    pub fn plot(&self, show: &[String]) -> Result<Canvas, DriveError> {
        Ok(self.figure(show)?.draw())
    }
}

impl CaptureReport {
    /// A comparison's drawing of the measured voltages over the expected ones.
    pub fn overlay(&self) -> Option<&Canvas> {
        let overlay = self.overlay.as_ref()?;
        Some(overlay.drawn.get_or_init(|| overlay.figure.draw()))
    }
}

impl Tone {
    fn color(self) -> Color {
        match self {
            Self::Plain => TRACE,
            Self::Derived => INK,
            Self::Doubtful => CAUTION,
            Self::Faulty => FAIL,
        }
    }
}

/// The columns that all panels share.
struct Columns {
    left: f64,
    right: f64,
    span: (f64, f64),
}

impl Columns {
    fn x(&self, time: f64) -> f64 {
        let share = (time - self.span.0) / (self.span.1 - self.span.0);
        self.left + (self.right - self.left) * share.clamp(0.0, 1.0)
    }
}

impl Figure {
    fn draw(&self) -> Canvas {
        let mut canvas = Canvas::new(WIDTH, 0.0);
        let (heading, remark) = (Font::new(15.0).bold(), Font::new(11.5).color(MUTED));
        let room = WIDTH - 2.0 * MARGIN;
        canvas.text((MARGIN, 26.0), &heading.fit(&self.title, room), heading);
        canvas.text((MARGIN, 47.0), &remark.fit(&self.subtitle, room), remark);

        let columns = self.columns();
        let bottom = HEADER
            + self
                .panels
                .iter()
                .map(|panel| panel.height() + GAP)
                .sum::<f64>()
            - GAP / 2.0;
        self.draw_frames(&mut canvas, &columns, bottom);
        let mut top = HEADER;
        for panel in &self.panels {
            panel.draw(&mut canvas, &columns, top);
            top += panel.height() + GAP;
        }
        draw_time_axis(&mut canvas, &columns, bottom);
        canvas.set_height(bottom + 34.0);
        canvas
    }

    fn columns(&self) -> Columns {
        let (mut titles, mut names, mut values) = (0.0f64, 0.0f64, 0.0f64);
        for panel in &self.panels {
            let captions = panel
                .captions
                .iter()
                .map(|caption| caption_font(panel).width(caption));
            titles = captions.fold(titles.max(TITLE.width(&panel.title)), f64::max);
            for level in &panel.levels {
                names = names.max(LABEL.width(&level.name));
                values = values.max(LABEL.width(&volts(level.volts)));
            }
        }
        Columns {
            left: (MARGIN + titles.min(160.0) + 14.0 + names.min(100.0) + 6.0).round(),
            right: (WIDTH - MARGIN - values.max(14.0) - 6.0).round(),
            span: self.span,
        }
    }

    fn draw_frames(&self, canvas: &mut Canvas, columns: &Columns, bottom: f64) {
        let (y, pen) = (HEADER - 18.0, Pen::new(MUTED, 1.0));
        let shown = self
            .frame_starts
            .iter()
            .filter(|time| (self.span.0..=self.span.1).contains(time));
        let xs: Vec<f64> = shown.map(|&time| columns.x(time)).collect();
        for &x in &xs {
            canvas.dashed((x, y - 6.0), (x, bottom), Pen::new(tint(MUTED, 0.55), 1.0));
        }
        for (number, ends) in (1..).zip(xs.windows(2)) {
            let (from, to, middle) = (ends[0], ends[1], (ends[0] + ends[1]) / 2.0);
            let labels = [format!("frame {number}"), number.to_string()];
            let fits = |label: &&String| LABEL.width(label) + 30.0 < to - from;
            let Some(label) = labels.iter().find(fits) else {
                continue;
            };
            canvas.text((middle, y), label, LABEL.centered());
            for (tip, inward) in [(from + 1.0, 1.0), (to, -1.0)] {
                let (base, y) = (tip + 7.0 * inward, y.floor() + 0.5);
                canvas.polygon([(tip, y), (base, y - 2.5), (base, y + 2.5)], MUTED);
                canvas.line(
                    (base, y),
                    (middle - inward * (LABEL.width(label) / 2.0 + 5.0), y),
                    pen,
                );
            }
        }
    }
}

fn caption_font(panel: &Panel) -> Font {
    Font::new(11.0).color(if panel.tone == Tone::Plain {
        MUTED
    } else {
        panel.tone.color()
    })
}

impl Panel {
    /// The lowest and the highest voltage to be drawn.
    fn range(&self) -> (f64, f64) {
        let points = self
            .trace
            .iter()
            .chain(&self.expected)
            .map(|&(_, volts)| volts);
        let all = points.chain(self.levels.iter().map(|level| level.volts));
        let (low, high) = all.fold((f64::MAX, f64::MIN), |(low, high), v| {
            (low.min(v), high.max(v))
        });
        if high > low {
            (low, high)
        } else {
            (high.max(-1e9) - 1.0, high.max(-1e9) + 1.0)
        }
    }

    /// Tall enough for the closest levels to keep their labels, within reason.
    fn height(&self) -> f64 {
        let (low, high) = self.range();
        let gaps = self
            .levels
            .windows(2)
            .map(|pair| pair[1].volts - pair[0].volts);
        let closest = gaps.fold(high - low, f64::min);
        let least = if self.tone == Tone::Derived {
            96.0
        } else {
            54.0
        };
        ((high - low) / closest * (LABEL_PITCH + 0.5))
            .clamp(least, 160.0)
            .max(16.0 * self.captions.len() as f64)
            .round()
    }

    fn draw(&self, canvas: &mut Canvas, columns: &Columns, top: f64) {
        let ((low, high), height) = (self.range(), self.height());
        let y = |volts: f64| top + height * (high - volts) / (high - low);
        for &(from, to) in &self.shaded {
            canvas.rect(
                (columns.x(from), top - 5.0),
                (columns.x(to), top + height + 6.0),
                SHADE,
            );
        }
        let (mut labelled, rail) = (
            f64::MAX,
            self.levels.last().map_or(0.0, |level| y(level.volts)),
        );
        for level in &self.levels {
            let y = y(level.volts);
            canvas.line((columns.left, y), (columns.right, y), Pen::new(GRID, 1.0));
            if y == rail || (labelled - y).min(y - rail) >= LABEL_PITCH - 1.0 {
                canvas.text(
                    (columns.left - 6.0, y),
                    &LABEL.fit(&level.name, 100.0),
                    LABEL.right(),
                );
                canvas.text((columns.right + 6.0, y), &volts(level.volts), LABEL);
                labelled = y;
            }
        }
        let lines = [
            (&self.expected, Pen::new(tint(MUTED, 0.35), 5.0)),
            (&self.trace, Pen::new(self.tone.color(), 1.5)),
        ];
        for (points, pen) in lines {
            for stretch in points
                .split(|(_, volts)| !volts.is_finite())
                .filter(|s| s.len() > 1)
            {
                let mut stretch: Vec<_> = (stretch.iter())
                    .map(|&(time, volts)| (columns.x(time), y(volts).floor() + 0.5))
                    .collect();
                stretch.dedup();
                canvas.path(stretch, pen);
            }
        }

        let mut line = top + height / 2.0 - 8.0 * self.captions.len() as f64;
        canvas.text((MARGIN, line), &TITLE.fit(&self.title, 160.0), TITLE);
        for caption in &self.captions {
            line += 16.0;
            canvas.text(
                (MARGIN, line),
                &caption_font(self).fit(caption, 160.0),
                caption_font(self),
            );
        }
    }
}

fn draw_time_axis(canvas: &mut Canvas, columns: &Columns, y: f64) {
    let pen = Pen::new(MUTED, 1.0);
    canvas.line((columns.left, y), (columns.right, y), pen);
    let (start, end) = columns.span;
    let decade = 10f64.powf(((end - start) / 10.0).log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|factor| factor * decade);
    let step = steps
        .into_iter()
        .find(|step| (end - start) / step <= 10.0)
        .unwrap_or(10.0 * decade);
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let farthest = start.abs().max(end.abs());
    let (size, unit) = units
        .into_iter()
        .find(|&(size, _)| farthest >= size)
        .unwrap_or((1e-9, "ns"));
    let places = (-(step / size).log10()).ceil().clamp(0.0, 12.0) as usize;
    let ticks = (0..=10).map(|tick| ((start / step).ceil() + f64::from(tick)) * step);
    for time in ticks.filter(|&time| time <= end + step * 1e-6) {
        let x = columns.x(time);
        canvas.line((x, y), (x, y + 4.0), pen);
        canvas.text(
            (x, y + 14.0),
            &format!("{} {unit}", decimal(time / size, places)),
            LABEL.centered(),
        );
    }
}
