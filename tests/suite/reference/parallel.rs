//! The parallel buses.

use super::line::Line;
use super::{
    Interval, Measured, Rows, Tie, Wave, delay, ends, hold, only, periods, setup, starts, until,
};

const DB: [&str; 8] = ["DB0", "DB1", "DB2", "DB3", "DB4", "DB5", "DB6", "DB7"];

/// What the tables of all parallel buses measure, under whatever names.
struct Accesses<'a> {
    wave: &'a Wave,
    /// Where each access opens, even one that the capture does not see close.
    openings: Vec<i64>,
    all: Vec<Interval>,
    writes: Vec<Interval>,
    reads: Vec<Interval>,
    address_lines: &'a [&'a str],
    address: Vec<i64>,
    data: Vec<i64>,
}

impl<'a> Accesses<'a> {
    /// With one strobe, R/W counts as the strobe closes.
    fn by_direction(wave: &'a Wave, strobe: &Line, address: &'a [&str]) -> Self {
        let all = strobe.high_pulses();
        let direction = |level| only(&all, |(_, end)| wave.line("RW").just_before(end) == level);
        Self {
            openings: strobe.rises(),
            writes: direction('0'),
            reads: direction('1'),
            all,
            wave,
            address_lines: address,
            address: wave.changes(address),
            data: wave.changes(&DB),
        }
    }

    /// To the strobe's opening, from the last change before it closes.
    fn address_setup(&self) -> Vec<Interval> {
        let to_opening = |&start: &i64| {
            let end = ends(&self.all)
                .into_iter()
                .find(|&end| end > start)
                .unwrap_or(i64::MAX);
            let change = self.address.iter().rfind(|&&time| time < end)?;
            Some((*change, start))
        };
        self.openings.iter().filter_map(to_opening).collect()
    }

    fn address_hold(&self) -> Vec<Interval> {
        hold(&ends(&self.all), &self.address, Tie::After)
    }

    fn cycle(&self) -> Vec<Interval> {
        periods(&self.openings)
    }

    fn rest_after(&self, accesses: &[Interval]) -> Vec<Interval> {
        until(&ends(accesses), &self.openings)
    }

    fn data_setup(&self) -> Vec<Interval> {
        setup(&self.data, &ends(&self.writes), Tie::After)
    }

    /// The data belongs to the last access that ended.
    fn data_hold(&self, accesses: &[Interval]) -> Vec<Interval> {
        let holds = hold(&ends(&self.all), &self.data, Tie::After);
        only(&holds, |(end, _)| ends(accesses).contains(&end))
    }

    fn output_delay(&self, reads: &[Interval]) -> Vec<Interval> {
        delay(reads, &self.wave.answers(&DB))
    }

    fn measured(&self, rows: Rows) -> Measured {
        let address = (self.wave).unknown(self.address_lines, &ends(&self.all), Tie::After);
        let data = self.wave.unknown(&DB, &ends(&self.writes), Tie::After);
        Measured::new(rows, &[address, data])
    }

    /// Adds the output's hold, whose maximum counts only where a line floats before it is driven.
    fn with_output_disable(&self, id: &'static str, rows: Rows) -> Measured {
        let floats = self.wave.any_goes_to(&DB, 'z');
        let driven = ['0', '1']
            .map(|level| self.wave.any_goes_to(&DB, level))
            .concat();
        let releases = only(
            &hold(&ends(&self.all), &floats, Tie::After),
            |(end, float)| {
                ends(&self.reads).contains(&end)
                    && !driven.iter().any(|time| (end..float).contains(time))
            },
        );
        let others = only(&self.data_hold(&self.reads), |(_, change)| {
            !floats.contains(&change)
        });
        let mut measured = self.measured(rows);
        measured.rows.push((id, releases));
        measured.without_maximum.push((id, others));
        measured
    }
}

/// Those accesses that open with R/W at `level`, for the rows that run from the opening edge.
fn opened_as(wave: &Wave, accesses: &[Interval], level: char) -> Vec<Interval> {
    only(accesses, |(start, _)| wave.line("RW").at(start) == level)
}

fn character(wave: &Wave, ids: &[&'static str]) -> Measured {
    let bus = Accesses::by_direction(wave, wave.line("E"), &["RS", "RW"]);
    let rows = [
        bus.address_setup(),
        bus.address_hold(),
        bus.all.clone(),
        bus.cycle(),
        bus.data_setup(),
        bus.data_hold(&bus.writes),
        bus.output_delay(&opened_as(wave, &bus.all, '1')),
        bus.data_hold(&bus.reads),
        wave.line("E").low_pulses(),
    ];
    bus.measured(ids.iter().copied().zip(rows).collect())
}

pub fn oki_character(wave: &Wave) -> Measured {
    character(
        wave,
        &["tB", "tA", "tW", "tC", "tI", "tH", "tD", "tO", "tL"],
    )
}

/// Hitachi gives no low width.
pub fn hd44780u(wave: &Wave) -> Measured {
    character(
        wave,
        &["tAS", "tAH", "PWEH", "tcycE", "tDSW", "tH", "tDDR", "tDHR"],
    )
}

fn selected(wave: &Wave, strobe: (&str, char)) -> Line {
    wave.all(&[("CS1", '0'), ("CS2", '1'), strobe])
}

pub fn graphic_8080(wave: &Wave) -> Measured {
    let [writes, reads] = ["WR", "RD"].map(|strobe| selected(wave, (strobe, '0')).high_pulses());
    let mut all = [&writes[..], &reads[..]].concat();
    all.sort_unstable();
    let bus = Accesses {
        openings: starts(&all),
        all,
        writes,
        reads,
        wave,
        address_lines: &["A0"],
        address: wave.changes(&["A0"]),
        data: wave.changes(&DB),
    };
    let rows = vec![
        ("tAW8", bus.address_setup()),
        ("tAH8", bus.address_hold()),
        ("tCYC8", bus.cycle()),
        ("tCCLW", bus.writes.clone()),
        ("tCCLR", bus.reads.clone()),
        ("tCCHW", bus.rest_after(&bus.writes)),
        ("tCCHR", bus.rest_after(&bus.reads)),
        ("tDS8", bus.data_setup()),
        ("tDH8", bus.data_hold(&bus.writes)),
        ("tACC8", bus.output_delay(&bus.reads)),
    ];
    bus.with_output_disable("tOH8", rows)
}

pub fn graphic_6800(wave: &Wave) -> Measured {
    let bus = Accesses::by_direction(wave, &selected(wave, ("E", '1')), &["A0", "RW"]);
    let rows = vec![
        ("tAW6", bus.address_setup()),
        ("tAH6", bus.address_hold()),
        ("tCYC6", bus.cycle()),
        ("tEWHW", opened_as(wave, &bus.all, '0')),
        ("tEWHR", opened_as(wave, &bus.all, '1')),
        ("tEWLW", bus.rest_after(&bus.writes)),
        ("tEWLR", bus.rest_after(&bus.reads)),
        ("tDS6", bus.data_setup()),
        ("tDH6", bus.data_hold(&bus.writes)),
        ("tACC6", bus.output_delay(&opened_as(wave, &bus.all, '1'))),
    ];
    bus.with_output_disable("tOH6", rows)
}
