//! `pixels`: the picture that the SEGs show, and how it differs from the expected one.

use super::{Case, Context, Measurement, NO_PICTURE, NO_SEG, Outcome, PinSums};
use crate::drive::pinout::Pin;
use crate::drive::scheme::InWords;
use crate::model::{Screen, Status};

pub(super) const ADVICE: &str =
    "check the data that the host sent with `wavelint decode`, and the order of the pins";

/// What a SEG shows in each row.
fn column(m: &Measurement<'_>, seg: &PinSums) -> Vec<Option<bool>> {
    // Pins that are not coupled alike have no common ground.
    let is_aligned = m.is_ac_coupled[seg.place] == m.is_ac_coupled[m.com.place];
    let is_legible = is_aligned && m.are_lines_known() && !m.is_dead(seg) && !m.is_blurred(seg);
    let pixel = |row| seg.state(m.expected.pinout.scan_order(row, m.duty()));
    (m.lines().map(|row| pixel(row).filter(|_| is_legible))).collect()
}

/// Without a scan, it has the rows of the highest expected duty, all unknown.
pub fn screen(cx: &Context<'_>, m: Option<&Measurement<'_>>) -> Screen {
    let duty = m.map_or(cx.expected.duties.iter().max().copied(), |m| Some(m.duty()));
    let mut pixels = vec![String::new(); duty.map_or(0, |duty| duty.0 as usize)];
    for (place, &pin) in cx.probed.pins.iter().enumerate() {
        let Pin::Seg(x) = pin else { continue };
        let mut column = m.into_iter().flat_map(|m| column(m, &m.pins[place]));
        for row in &mut pixels {
            *row += &"?".repeat(x as usize - row.len());
            let pixel = column.next().flatten();
            row.push(pixel.map_or('?', |on| if on { '#' } else { '.' }));
        }
    }
    Screen {
        pixels,
        ..Screen::default()
    }
}

pub(super) fn judge(m: &Measurement<'_>) -> Outcome {
    let pixels = m.expected.comparison.pixels.as_ref().ok_or(NO_PICTURE)?;
    m.segs().next().ok_or(NO_SEG)?;
    let (pinout, duty, mut cases) = (m.expected.pinout, m.duty(), Vec::new());
    let word = |on| if on { "on" } else { "off" };
    let differs = m.doubt().map_or(Status::Fail, |_| Status::Inconclusive);
    for seg @ PinSums { name, .. } in m.pins {
        let Pin::Seg(x) = seg.pin else { continue };
        for (row, shown) in (0..).zip(column(m, seg)) {
            let Some(is_on) = pixels.get(row, x) else {
                continue;
            };
            let line = &seg.lines[pinout.scan_order(row, duty) as usize];
            let com = pinout.name(pinout.com_of(row, duty));
            let (pixel, wanted) = (format!("the pixel at {com}, {name}"), word(is_on));
            let case = match shown.map(word) {
                Some(seen) if seen == wanted => Case::pass(),
                Some(seen) => Case::new(
                    differs,
                    format!("{pixel} is {seen}, and should be {wanted}"),
                ),
                None if line.is_redrawn() && !m.is_stuck(seg) => {
                    Case::unsure(format!("{pixel} is {wanted} only part of the time"))
                }
                None => Case::unsure(format!("{pixel} cannot be read")),
            };
            cases.push(case.on(&[seg.place]).at(line.first[usize::from(!is_on)]));
        }
        if let Some(row) = (duty.0..pixels.lit_rows()).find(|&row| pixels.is_on(row, x)) {
            let (row, mode) = (row + 1, InWords(duty, None));
            let message = format!("row {row} of {name} should be on, and {mode} has no such row");
            let case = Case::new(differs, message).soften(!m.fit.is_duty_sharp, "");
            cases.push(case.on(&[seg.place]));
        }
    }
    (cases.first()).ok_or("the picture says nothing of the captured SEGs")?;
    Ok((None, cases))
}
