//! A measurement drawn as on a datasheet: an arrow between two edges, and one for its limit.

use super::axis::{LABEL, TimeAxis};
use super::lanes::text_on_blank;
use super::palette::{INK, MUTED, PAPER, of_status, tint};
use crate::model::canvas::{Canvas, Color, Font, Pen};
use crate::model::{Finding, Illustrations, RuleReport, Unit, Window};
use crate::units::nanoseconds;

const HEAD: f64 = 7.0;
const ROW: f64 = 27.0;

#[derive(Clone, Debug)]
pub(crate) struct Dimension {
    /// The edge from which both the value and the limit are measured.
    pub reference: f64,
    /// The other edge, which would have to move.
    pub edge: f64,
    pub value: String,
    /// Where that edge would just meet the limit, and the limit in words.
    pub limit: Option<(f64, String)>,
    /// The sampling uncertainty of that edge (± ns), and its label.
    pub uncertainty: Option<(f64, String)>,
    pub color: Color,
}

impl Dimension {
    /// `None` where the finding is no stretch of time between two edges.
    pub fn of(rule: &RuleReport, finding: &Finding, illustrations: &Illustrations) -> Option<Self> {
        let facts = illustrations.dimensioning.as_ref()?;
        let (unit, value) = (rule.unit.zip(finding.measured)).filter(|(u, _)| *u != Unit::Volts)?;

        // A setup is measured backwards from its strobe, and all else forwards from its first edge.
        let is_setup = facts.setups.contains(&rule.id);
        let [reference, edge] = match is_setup == (value < 0.0) {
            true => [finding.start_ns, finding.end_ns],
            false => [finding.end_ns, finding.start_ns],
        };
        let direction = if is_setup { -1.0 } else { 1.0 };
        let limit = finding.limit.or(rule.limit).and_then(|limit| {
            let ns = match (unit, limit.nearest(value)?) {
                (Unit::Nanoseconds, ns) => ns,
                (Unit::Hertz, hz) => 1e9 / hz,
                _ => return None,
            };
            Some((
                reference + direction * ns,
                format!("limit {}", limit.show(unit)),
            ))
        });
        let is_exact = value == 0.0 && facts.behind_expander.contains(&rule.id);
        let uncertainty = Some(facts.uncertainty_ns).filter(|&ns| ns > 0.0 && !is_exact);
        let dimension = Self {
            reference,
            edge,
            value: format!("{} = {}", rule.id, unit.show(value)),
            limit,
            uncertainty: uncertainty.map(|ns| (ns, format!("sampling ±{}", nanoseconds(ns)))),
            color: of_status(finding.status),
        };
        (dimension.reach().length() > 0.0).then_some(dimension)
    }

    /// The stretch of time that the arrows cover.
    pub fn reach(&self) -> Window {
        let uncertainty = self.uncertainty.as_ref().map_or(0.0, |(ns, _)| *ns);
        let limit = self.limit.as_ref().map(|(time, _)| *time);
        let ends = [
            self.reference,
            self.edge - uncertainty,
            self.edge + uncertainty,
        ];
        Window::around(ends.into_iter().chain(limit))
    }

    /// The room that it takes above the lanes.
    pub(super) fn height(&self) -> f64 {
        let rows = 1 + u8::from(self.limit.is_some()) + u8::from(self.uncertainty.is_some());
        f64::from(rows) * ROW + 6.0
    }

    /// Shades, under the traces, the gap between the edge and its limit, and the uncertainty.
    pub(super) fn shade(&self, canvas: &mut Canvas, axis: TimeAxis, [top, bottom]: [f64; 2]) {
        let mut fill =
            |from, to, color| canvas.rect((axis.x(from), top), (axis.x(to), bottom), color);
        if let Some((limit, _)) = self.limit {
            fill(self.edge, limit, tint(self.color, 0.13));
        }
        if let Some((uncertainty, _)) = self.uncertainty {
            fill(
                self.edge - uncertainty,
                self.edge + uncertainty,
                tint(MUTED, 0.16),
            );
        }
    }

    pub(super) fn draw(&self, canvas: &mut Canvas, axis: TimeAxis, [top, bottom]: [f64; 2]) {
        let [reference, edge] = [self.reference, self.edge].map(|time| axis.x(time));
        let mut rows = Vec::new();
        if let Some((time, words)) = &self.limit {
            let x = axis.x(*time);
            canvas.dashed((x, top + ROW - 9.0), (x, bottom), Pen::new(INK, 1.0));
            rows.push(([reference, x], words, Font::new(11.5)));
        }
        rows.push((
            [reference, edge],
            &self.value,
            Font::new(11.5).bold().color(self.color),
        ));
        let pen = Pen::new(self.color, 1.0);
        canvas.line((reference, top + ROW - 9.0), (reference, bottom), pen);
        canvas.line(
            (edge, top + ROW * rows.len() as f64 - 9.0),
            (edge, bottom),
            pen,
        );
        if let Some((uncertainty, words)) = &self.uncertainty {
            rows.push((
                [-uncertainty, *uncertainty].map(|by| axis.x(self.edge + by)),
                words,
                LABEL,
            ));
        }

        for (row, ([a, b], words, font)) in (1..).zip(rows) {
            let y = top + ROW * f64::from(row) - 4.0;
            arrow(canvas, [a.min(b), a.max(b)], y, font.color);
            let words = font.fit(words, canvas.width - 8.0);
            let width = font.width(&words);
            let x = ((a + b - width) / 2.0)
                .min(canvas.width - width - 4.0)
                .max(4.0);
            text_on_blank(canvas, (x, y - 12.0), &words, font);
        }
    }
}

/// Where the two heads do not fit between the ends, they point in from outside.
fn arrow(canvas: &mut Canvas, [left, right]: [f64; 2], y: f64, color: Color) {
    let y = y.floor() + 0.5;
    let is_narrow = right - left < 2.5 * HEAD;
    let (back, overhang) = if is_narrow {
        (-HEAD, 2.0 * HEAD)
    } else {
        (HEAD, 0.0)
    };
    canvas.rect(
        (left + 2.0, y - 1.0),
        ((right - 2.0).max(left + 2.0), y + 1.0),
        PAPER,
    );
    canvas.path(
        [(left - overhang, y), (right + overhang, y)],
        Pen::new(color, 1.0),
    );
    for (tip, base) in [(left, left + back), (right, right - back)] {
        canvas.polygon([(tip, y), (base, y - 3.0), (base, y + 3.0)], color);
    }
}
