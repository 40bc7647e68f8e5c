//! The clocked serial buses, and a clock alone.

use super::line::Line;
use super::{Interval, Measured, Tie, Wave, delay, hold, only, periods, setup, until};

/// The clock's edges while the chip is selected, those in the select's own instants included.
struct Selection {
    start: i64,
    end: i64,
    rises: Vec<i64>,
    falls: Vec<i64>,
}

struct Selections(Vec<Selection>);

impl Selections {
    fn new(selected: &Line, clock: &Line) -> Self {
        let selection = |(start, end)| Selection {
            start,
            end,
            rises: only(&clock.rises(), |time| (start..=end).contains(&time)),
            falls: only(&clock.falls(), |time| (start..=end).contains(&time)),
        };
        Self(selected.high_pulses().into_iter().map(selection).collect())
    }

    fn each<I: IntoIterator>(&self, find: impl Fn(&Selection) -> I) -> Vec<I::Item> {
        self.0.iter().flat_map(find).collect()
    }
}

pub fn graphic_serial(wave: &Wave) -> Measured {
    let selected = wave.all(&[("CS1", '0'), ("CS2", '1')]);
    let bus = Selections::new(&selected, wave.line("SCL"));
    let rises = bus.each(|it| it.rises.clone());
    let eighths = bus.each(|it| it.rises.clone().into_iter().skip(7).step_by(8));
    let (a0, si) = (wave.changes(&["A0"]), wave.changes(&["SI"]));
    let rows = vec![
        ("tSCYC", bus.each(|it| periods(&it.falls))),
        ("tSHW", bus.each(|it| until(&it.rises, &it.falls))),
        ("tSLW", bus.each(|it| until(&it.falls, &it.rises))),
        ("tSAS", setup(&a0, &eighths, Tie::Before)),
        ("tSAH", hold(&eighths, &a0, Tie::Before)),
        ("tSDS", setup(&si, &rises, Tie::Before)),
        ("tSDH", hold(&rises, &si, Tie::Before)),
        ("tCSS", bus.each(|it| until(&[it.start], &it.rises))),
        ("tCSH", bus.each(|it| until(&it.rises, &[it.end]))),
    ];
    let unknown = [
        wave.unknown(&["SI"], &rises, Tie::Before),
        wave.unknown(&["A0"], &eighths, Tie::Before),
    ];
    Measured::new(rows, &unknown)
}

pub fn ml9044a_serial(wave: &Wave) -> Measured {
    let (cs, sht) = (wave.line("CS"), wave.line("SHT"));
    let bus = Selections::new(&wave.all(&[("CS", '0')]), sht);
    let rises = bus.each(|it| it.rises.clone());
    let (si, so) = (wave.changes(&["SI"]), wave.answers(&["SO"]));
    let bit_times = bus.each(|it| periods(&[&it.falls[..], &[it.end]].concat()));
    let to_first_edge = |it: &Selection| Some((it.start, *it.rises.iter().chain(&it.falls).min()?));
    let rows = vec![
        ("tSCY", bus.each(|it| periods(&it.rises))),
        ("tSWH", bus.each(|it| until(&it.rises, &it.falls))),
        ("tSWL", bus.each(|it| until(&it.falls, &it.rises))),
        ("tDISU", setup(&si, &rises, Tie::Before)),
        ("tDIH", hold(&rises, &si, Tie::Before)),
        ("tCSWH", cs.high_pulses()),
        ("tCSU", bus.each(to_first_edge)),
        ("tSSU", until(&sht.rises(), &cs.falls())),
        ("tSH", bus.each(|it| until(&it.rises, &[it.end]))),
        ("tCH", until(&cs.rises(), &sht.falls())),
        ("tDOD", delay(&bit_times, &so)),
    ];
    Measured::new(rows, &[wave.unknown(&["SI"], &rises, Tie::Before)])
}

pub fn ml9489_serial(wave: &Wave) -> Measured {
    let (clock, load) = (wave.line("CLOCK"), wave.line("LOAD"));
    let (rises, data) = (clock.rises(), wave.changes(&["DATA"]));
    // To the first clock after LOAD rises and before it rises again: backwards, if LOAD is high.
    let load_to_clock = |(start, end): Interval| {
        let clock = *rises.iter().find(|&&time| time > start)?;
        let is_superseded = load.rises().iter().any(|time| (end..clock).contains(time));
        (!is_superseded).then_some((end, clock))
    };
    let loads = load.high_pulses();
    let rows = vec![
        ("fCP2", periods(&rises)),
        ("tWCP2", periods(&clock.times())),
        ("tSU", setup(&data, &rises, Tie::Before)),
        ("tHD", hold(&rises, &data, Tie::Before)),
        ("tCL", until(&rises, &load.rises())),
        (
            "tLC",
            loads.iter().copied().filter_map(load_to_clock).collect(),
        ),
        ("tWLD", loads),
    ];
    Measured::new(rows, &[wave.unknown(&["DATA"], &rises, Tie::Before)])
}

pub fn ml9040_expansion(wave: &Wave) -> Measured {
    let (cp, latch) = (wave.line("CP"), wave.line("L"));
    let data = wave.changes(&["DO"]);
    let from_nearest_latch = |change: i64| {
        let falls = latch.falls().into_iter();
        Some((falls.min_by_key(|fall| (fall - change).abs())?, change))
    };
    let frames = wave.changes(&["DF"]).into_iter();
    let rows = vec![
        ("tHW1", cp.high_pulses()),
        ("tLW", cp.low_pulses()),
        ("tS", setup(&data, &cp.falls(), Tie::Before)),
        ("tDH", until(&cp.falls(), &data)),
        ("tSU", until(&cp.falls(), &latch.falls())),
        ("tHO", until(&latch.falls(), &cp.falls())),
        ("tHW2", latch.high_pulses()),
        ("tM", frames.filter_map(from_nearest_latch).collect()),
    ];
    Measured::new(rows, &[wave.unknown(&["DO"], &cp.falls(), Tie::Before)])
}

pub fn oscillator(wave: &Wave) -> Measured {
    Measured::new(vec![("fOSC", periods(&wave.line("OSC1").rises()))], &[])
}
