//! A histogram of a rule's values against its limit. It tells a single glitch from a delay that is
//! always wrong.

use super::axis::{LABEL, multiples, round_step};
use super::lanes::text_on_blank;
use super::palette::{FAIL, INK, MUTED, of_status, tint};
use crate::model::canvas::{Canvas, Font, Pen};
use crate::model::{Bin, Bounds, Finding, RuleReport, Status, Unit};

const WIDTH: f64 = 290.0;
const LEFT: f64 = 8.0;
const RIGHT: f64 = WIDTH - 8.0;
const TOP: f64 = 22.0;
const BASE: f64 = 122.0;
const BAR: f64 = 6.0;

/// Linear where the values lie close together, and else logarithmic beyond a knee.
struct Scale {
    least: f64,
    most: f64,
    knee: Option<f64>,
}

impl Scale {
    fn new(
        values: impl Iterator<Item = f64> + Clone,
        limit: f64,
        uncertainty: f64,
    ) -> Option<Self> {
        let least = values.clone().reduce(f64::min)?.min(limit - uncertainty);
        let most = values.clone().reduce(f64::max)?.max(limit + uncertainty);
        let sizes = values.map(f64::abs).filter(|&size| size > 0.0);
        let finest = sizes.fold(f64::MAX, f64::min);
        let typical = if limit == 0.0 { finest } else { limit.abs() };
        let is_wide = most - least > 12.0 * typical;
        let smallest = finest.clamp(typical / 100.0, typical);
        let mut scale = Self {
            least,
            most,
            knee: is_wide.then_some(smallest / 2.0),
        };
        let [low, high] = [least, most].map(|value| scale.warp(value));
        let pad = ((high - low) * 0.16).max(high.abs() * 0.02).max(1e-9);
        let unwarp = |at: f64| scale.knee.map_or(at, |knee| at.sinh() * knee);
        [scale.least, scale.most] = [low - pad, high + pad].map(unwarp);
        Some(scale)
    }

    fn warp(&self, value: f64) -> f64 {
        self.knee.map_or(value, |knee| (value / knee).asinh())
    }

    fn x(&self, value: f64) -> f64 {
        let [least, most] = [self.least, self.most].map(|end| self.warp(end));
        LEFT + ((self.warp(value) - least) / (most - least)).clamp(0.0, 1.0) * (RIGHT - LEFT)
    }

    fn ticks(&self) -> Vec<f64> {
        let Some(knee) = self.knee else {
            let step = round_step((self.most - self.least) / 5.0);
            return multiples(step, self.least, self.most).collect();
        };
        let decades = (-6..16)
            .map(|power| 10f64.powi(power))
            .filter(|&size| size >= knee);
        let all = [0.0]
            .into_iter()
            .chain(decades.flat_map(|size| [size, -size]));
        all.filter(|value| (self.least..=self.most).contains(value))
            .collect()
    }
}

/// Splits a bin by status, as (value, count, status). A bin may straddle the limit, so the listed
/// findings are used to place the values that did not pass.
fn split(
    bin: &Bin,
    rule: &RuleReport,
    findings: &[&Finding],
    uncertainty: f64,
) -> Vec<(f64, u64, Status)> {
    let within = |value: &f64| bin.from == *value || (bin.from..bin.to).contains(value);
    let listed = findings
        .iter()
        .filter_map(|f| Some((f.measured.filter(within)?, 1, f.status)));
    let mut parts: Vec<_> = listed.take(bin.count as usize).collect();

    let open = findings
        .iter()
        .filter(|f| f.status == Status::Inconclusive)
        .count() as u64;
    let has_unlisted = |status| match status {
        Status::Inconclusive => rule.inconclusive > open,
        _ => rule.failed > findings.len() as u64 - open,
    };
    let margin = |value| {
        rule.limit
            .and_then(|limit| limit.margin(value))
            .unwrap_or(0.0)
    };
    let (middle, rest) = ((bin.from + bin.to) / 2.0, bin.count - parts.len() as u64);
    let better_end = if margin(bin.from) > margin(bin.to) {
        bin.from
    } else {
        bin.to
    };
    let by_margin = match margin(middle) {
        margin if margin >= uncertainty => Status::Pass,
        margin if margin >= -uncertainty => Status::Inconclusive,
        _ if rule.status == Status::Fail => Status::Fail,
        _ => Status::Warning,
    };
    parts.push(match parts.first() {
        Some(&(value, _, status)) if has_unlisted(status) => (value, rest, status),
        _ if by_margin == Status::Pass || has_unlisted(by_margin) => (middle, rest, by_margin),
        _ => (better_end, rest, Status::Pass),
    });
    parts.retain(|(_, count, _)| *count > 0);
    parts
}

/// `uncertainty` is that of the sampling, in the rule's unit. `None` for a rule without values.
pub(crate) fn draw(rule: &RuleReport, findings: &[&Finding], uncertainty: f64) -> Option<Canvas> {
    let (unit, limit) = rule.unit.zip(rule.limit)?;
    let nearest = limit.nearest(rule.worst.as_ref()?.measured?)?;
    let parts = rule
        .histogram
        .iter()
        .flat_map(|bin| split(bin, rule, findings, uncertainty));
    let parts: Vec<_> = parts.collect();
    let scale = Scale::new(parts.iter().map(|(value, ..)| *value), nearest, uncertainty)?;

    let mut canvas = Canvas::new(WIDTH, BASE + 22.0);
    draw_limit(&mut canvas, &scale, (unit, limit), uncertainty);
    let is_maximum = limit.max == Some(nearest);
    draw_bars(&mut canvas, &scale, &parts, scale.x(nearest), is_maximum);
    draw_axis(&mut canvas, &scale, unit);
    Some(canvas)
}

fn draw_limit(canvas: &mut Canvas, scale: &Scale, (unit, limit): (Unit, Bounds), uncertainty: f64) {
    let ends = [(limit.min, LEFT), (limit.max, RIGHT)].into_iter();
    let ends = ends.filter_map(|(end, side)| Some((end?, side)));
    let mut shown = Vec::new();
    for (end, side) in ends.filter(|(end, _)| (scale.least..=scale.most).contains(end)) {
        let x = scale.x(end);
        canvas.rect((side, TOP), (x, BASE), tint(FAIL, 0.07));
        canvas.rect(
            (scale.x(end - uncertainty), TOP),
            (scale.x(end + uncertainty), BASE),
            tint(MUTED, 0.16),
        );
        canvas.dashed((x, TOP - 4.0), (x, BASE), Pen::new(INK, 1.0));
        shown.push(x);
    }
    let (font, words) = (Font::new(11.5), format!("limit {}", limit.show(unit)));
    let (middle, width) = (
        shown.iter().sum::<f64>() / shown.len().max(1) as f64,
        font.width(&words),
    );
    text_on_blank(
        canvas,
        ((middle - width / 2.0).min(RIGHT - width).max(LEFT), 9.0),
        &words,
        font,
    );
}

/// Bars are aligned to the limit, so that none straddles it. A value exactly at the limit falls on
/// the passing side.
fn draw_bars(
    canvas: &mut Canvas,
    scale: &Scale,
    parts: &[(f64, u64, Status)],
    limit: f64,
    is_maximum: bool,
) {
    let mut bars = std::collections::BTreeMap::new();
    for &(value, count, status) in parts {
        let distance = (scale.x(value) - limit) / BAR;
        let place = if is_maximum {
            distance.ceil() - 1.0
        } else {
            distance.floor()
        } as i32;
        let (total, worst) = bars.entry(place).or_insert((0, status));
        (*total, *worst) = (*total + count, status.min(*worst));
    }
    // The height is logarithmic, or one case among a million would not show.
    let size = |count: u64| (count as f64).ln() + 0.7;
    let tallest = bars
        .values()
        .map(|(count, _)| size(*count))
        .fold(2.0, f64::max);
    let corner = |place: i32, count| {
        (
            limit + f64::from(place) * BAR + 1.0,
            BASE - size(count) / tallest * (BASE - TOP - 16.0),
        )
    };
    let mut bars: Vec<_> = bars.into_iter().collect();
    for &(place, (count, status)) in &bars {
        let (x, y) = corner(place, count);
        canvas.rect((x, y), (x + BAR - 1.0, BASE), of_status(status));
    }

    bars.sort_by_key(|&(_, (count, status))| (status, std::cmp::Reverse(count)));
    let mut taken: Vec<(f64, f64)> = bars
        .iter()
        .map(|&(place, (n, _))| corner(place, n))
        .collect();
    for &(place, (count, status)) in &bars {
        let (font, text) = (LABEL.color(of_status(status)), count.to_string());
        let ((x, y), half) = (corner(place, count), font.width(&text) / 2.0);
        if !taken
            .iter()
            .any(|&(other, top)| (other - x).abs() < half + 3.0 && top < y)
        {
            let left = (x + BAR / 2.0 - half).clamp(2.0, WIDTH - 2.0 * half);
            text_on_blank(canvas, (left, y - 8.0), &text, font);
            taken.extend([-half, 0.0, half].map(|by| (x + by, y - 12.0)));
        }
    }
}

fn draw_axis(canvas: &mut Canvas, scale: &Scale, unit: Unit) {
    let pen = Pen::new(MUTED, 1.0);
    canvas.line((LEFT, BASE), (RIGHT, BASE), pen);
    let mut taken: Vec<(f64, f64)> = Vec::new();
    for value in scale.ticks() {
        let (x, text) = (scale.x(value), unit.show(value));
        let half = LABEL.width(&text) / 2.0 + 4.0;
        canvas.line((x, BASE), (x, BASE + 4.0), pen);
        let is_free = taken
            .iter()
            .all(|(other, room)| (other - x).abs() > half + room);
        if is_free && x - half > -4.0 && x + half < WIDTH + 4.0 {
            canvas.text((x, BASE + 13.0), &text, LABEL.centered());
            taken.push((x, half));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bin_across_the_limit_is_split_at_it() {
        let mut rule = RuleReport::new("tI", "Data setup");
        rule.limit = Some(Bounds {
            min: Some(195.0),
            max: None,
        });
        (rule.status, rule.failed, rule.passed) = (Status::Fail, 1, 9);
        let finding = Finding {
            limit: None,
            rule: rule.id.clone(),
            status: Status::Fail,
            start_ns: 0.0,
            end_ns: 194.0,
            measured: Some(194.0),
            message: String::new(),
        };
        let bin = Bin {
            from: 192.0,
            to: 196.0,
            count: 10,
        };
        let parts = split(&bin, &rule, &[&finding], 0.0);
        assert_eq!(parts, [(194.0, 1, Status::Fail), (196.0, 9, Status::Pass)]);
    }
}
