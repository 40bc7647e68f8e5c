//! A timing diagram: lanes stacked over one time axis.

use super::axis::{LABEL, TimeAxis};
use super::dimension::Dimension;
use super::lanes::{self, Frame, SCALE_WIDTH, text_on_blank};
use super::palette::{MUTED, tint};
use crate::model::Window;
use crate::model::canvas::{Canvas, Color, Font};
use crate::session::recording::{Trace, WindowContents};

const NAME: Font = Font::new(12.0).right();
const MAX_NAME_WIDTH: f64 = 260.0;
const GAP: f64 = 12.0;
const TRANSFERS: &str = "transfer";

/// Where a rule is broken.
pub(crate) struct Violations {
    pub rule: String,
    pub color: Color,
    /// Each with its value in words.
    pub spans: Vec<(Window, String)>,
    /// The time after which violations are not all marked, and a note that says so.
    pub unmarked: Option<(f64, String)>,
}

pub(crate) struct Diagram {
    pub contents: WindowContents,
    pub width: f64,
    /// A title, and a line under it.
    pub heading: Option<[String; 2]>,
    /// The time from which the axis counts, if not the capture's own.
    pub zero: Option<f64>,
    pub dimension: Option<Dimension>,
    /// Each has a lane, and is shaded across the others.
    pub violations: Vec<Violations>,
}

impl Diagram {
    pub fn draw(&self) -> Canvas {
        let mut canvas = Canvas::new(self.width, 0.0);
        let margin = if self.heading.is_some() { 16.0 } else { 2.0 };
        let mut y = margin;
        if let Some([title, subtitle]) = &self.heading {
            let fonts = [Font::new(15.0).bold(), Font::new(12.0).color(MUTED)];
            for (text, font) in [title, subtitle].into_iter().zip(fonts) {
                canvas.text(
                    (margin, y + 9.0),
                    &font.fit(text, self.width - 2.0 * margin),
                    font,
                );
                y += 22.0;
            }
            y += 8.0;
        }
        let dimension_top = y;
        let top = y + self.dimension.as_ref().map_or(0.0, Dimension::height);

        let axis = self.axis(margin);
        let mut y = top + GAP / 2.0;
        let mut frame = |height: f64| {
            let top = y;
            y += height + GAP;
            Frame {
                axis,
                top,
                bottom: top + height,
            }
        };
        let WindowContents {
            lanes, transfers, ..
        } = &self.contents;
        let lane_frames: Vec<_> = lanes
            .iter()
            .map(|lane| frame(lanes::height(&lane.trace)))
            .collect();
        let transfer_frame = (!transfers.is_empty()).then(|| frame(20.0));
        let rule_frames: Vec<_> = self.violations.iter().map(|_| frame(12.0)).collect();
        let bottom = y - GAP / 3.0;

        self.shade(&mut canvas, axis, [top, bottom]);
        let height = axis.draw(&mut canvas, [top, bottom], self.zero);
        canvas.set_height(height + margin / 2.0);
        if let Some(dimension) = &self.dimension {
            dimension.draw(&mut canvas, axis, [dimension_top, bottom]);
        }
        let name = |canvas: &mut Canvas, frame: Frame, text: &str, font: Font| {
            canvas.text(
                (axis.left - 10.0, frame.middle()),
                &font.fit(text, MAX_NAME_WIDTH),
                font,
            );
        };
        for (lane, frame) in lanes.iter().zip(lane_frames) {
            name(&mut canvas, frame, &lane.name, NAME);
            frame.trace(&mut canvas, &lane.trace);
        }
        if let Some(frame) = transfer_frame {
            name(&mut canvas, frame, TRANSFERS, NAME.color(MUTED));
            frame.transfers(&mut canvas, transfers);
        }
        for (violations, frame) in self.violations.iter().zip(rule_frames) {
            name(
                &mut canvas,
                frame,
                &violations.rule,
                NAME.color(violations.color),
            );
            violations.draw(&mut canvas, frame);
        }
        canvas
    }

    fn axis(&self, margin: f64) -> TimeAxis {
        let lanes = self.contents.lanes.iter();
        let names = lanes.clone().map(|lane| lane.name.as_str());
        let names = names.chain(self.violations.iter().map(|v| v.rule.as_str()));
        let widest = names.fold(NAME.width(TRANSFERS), |widest, name| {
            widest.max(NAME.width(name))
        });
        let has_scale = lanes
            .clone()
            .any(|lane| matches!(lane.trace, Trace::Analog(..)));
        TimeAxis {
            window: self.contents.window,
            left: (margin + widest.min(MAX_NAME_WIDTH) + 10.0).round(),
            right: self.width - margin - if has_scale { SCALE_WIDTH } else { 0.0 },
        }
    }

    fn shade(&self, canvas: &mut Canvas, axis: TimeAxis, [top, bottom]: [f64; 2]) {
        if let Some(dimension) = &self.dimension {
            dimension.shade(canvas, axis, [top, bottom]);
        }
        // The most urgent comes first, and must lie on top.
        for violations in self.violations.iter().rev() {
            for (span, _) in &violations.spans {
                let xs = span.ends().map(|time| axis.x(time));
                Frame { axis, top, bottom }.fill(canvas, xs, tint(violations.color, 0.13));
            }
        }
    }
}

impl Violations {
    fn draw(&self, canvas: &mut Canvas, frame: Frame) {
        let axis = frame.axis;
        // The spans' labels must end before this x.
        let mut end = axis.right;
        if let Some((time, words)) = &self.unmarked {
            end = axis.x(*time);
            frame.fill(canvas, [end, axis.right], tint(self.color, 0.2));
            let width = LABEL.width(words) + 12.0;
            if end + width > axis.right {
                end -= width;
            }
            canvas.text((end + 6.0, frame.middle()), words, LABEL);
        }
        let font = Font::new(11.0).color(self.color);
        let mut free_from = axis.left;
        for (index, (span, words)) in self.spans.iter().enumerate() {
            let [left, right] = span.ends().map(|time| axis.x(time));
            let right = right.max(left + 2.0);
            frame.fill(canvas, [left, right], self.color);
            let next = self
                .spans
                .get(index + 1)
                .map_or(end, |(next, _)| axis.x(next.start));
            let width = font.width(words) + 10.0;
            if right + width <= next.min(end) {
                text_on_blank(canvas, (right + 5.0, frame.middle()), words, font);
                free_from = right + width;
            } else if left - width >= free_from && left <= end {
                text_on_blank(canvas, (left - width + 5.0, frame.middle()), words, font);
            }
            free_from = free_from.max(right);
        }
    }
}
