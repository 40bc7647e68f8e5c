//! Plants each kind of fault in healthy traffic of each chip, on each of its buses.
//!
//! ```sh
//! WAVELINT_SWEEP=1000..1020 cargo test --test suite causes::sweep -- --nocapture
//! ```

use std::collections::BTreeMap;

use rayon::prelude::*;
use wavelint::report::CauseKind::{self, *};
use wavelint::{Seconds, Setup, Spec};

use super::causes;
use super::drivers::{DRIVERS, Driver};
use super::wire::{Change, Habits, Host, Wire, trace};
use crate::support::Random;
use crate::support::trace::Trace;

const KINDS: [CauseKind; 19] = [
    LineStuck,
    LineInverted,
    LinesSwapped,
    ExpanderWiring,
    WrongAddress,
    SpiMode,
    BitOrder,
    OutOfStep,
    Glitch,
    EarlyRelease,
    WrongChip,
    NoInit,
    HeldInReset,
    DisplayOff,
    NoPower,
    NoContrast,
    BacklightOff,
    OffScreen,
    Undersampled,
];

/// A driver at work on one of its buses.
struct Board {
    wire: Wire,
    init: String,
    drawing: String,
    habits: Habits,
    half: i64,
    setup: Setup,
    /// The lines that are miswired, for the log.
    lines: Vec<&'static str>,
}

impl Board {
    fn new(driver: &Driver, wire: Wire, random: &mut Random) -> Self {
        let least = if wire.is_serial() || wire.is_parallel() {
            1_000
        } else {
            5_000
        };
        let mut setup = Setup::default();
        setup.power_on = (random.below(2) == 0).then(Seconds::default);
        Self {
            wire,
            init: (*random.pick(driver.inits)).to_owned(),
            drawing: (driver.draw)(random),
            habits: Habits::default(),
            half: (least + random.below(4_000) as i64) * if wire == Wire::Ht1621 { 4 } else { 1 },
            setup,
            lines: Vec::new(),
        }
    }

    fn changes(&self) -> Vec<Change> {
        Host::play(
            self.wire,
            self.habits.clone(),
            self.half,
            &format!("{} {}", self.init, self.drawing),
        )
    }

    /// `None` if the fault cannot occur on this board.
    fn with_fault(
        &mut self,
        kind: CauseKind,
        driver: &Driver,
        random: &mut Random,
    ) -> Option<Trace> {
        let wire = self.wire;
        let given = |part: &'static str| Some(part).filter(|part| !part.is_empty());
        let is_clocked = wire.is_serial() || wire.is_parallel();
        let slip = self
            .init
            .split(' ')
            .filter(|it| !it.ends_with("ms") && *it != "/")
            .count()
            + random.below(8);
        match kind {
            LineStuck | LineInverted | LinesSwapped | HeldInReset => {
                return self.miswired(kind, random);
            }
            ExpanderWiring if wire == Wire::Backpack => {
                self.habits.port =
                    Some(*random.pick(&[[6, 4, 7, 0], [4, 6, 7, 0], [1, 2, 7, 3], [4, 7, 6, 0]]))
            }
            BacklightOff if wire == Wire::Backpack => self.habits.port = Some([0, 2, 8, 4]),
            WrongAddress => match (wire, random.below(2)) {
                (Wire::I2c(address), 0) => self.wire = Wire::I2c(address + 0x10),
                (Wire::I2c(_) | Wire::BareI2c(_) | Wire::Backpack, _) => {
                    (self.habits.is_unanswered, self.init, self.drawing) =
                        (true, "00 / 00 /".into(), String::new());
                    return Some(trace(&given_up(self.changes()), 0));
                }
                _ => return None,
            },
            SpiMode if wire.is_serial() => self.habits.is_late_data = true,
            BitOrder
                if wire.has_nibbles()
                    || matches!(wire, Wire::Spi | Wire::Max7219 | Wire::Tm1637) =>
            {
                self.habits.is_lsb_first = true
            }
            OutOfStep if wire.has_nibbles() => {
                self.habits.slip = Some((slip, *random.pick(&[0, self.half])))
            }
            OutOfStep if matches!(wire, Wire::Spi | Wire::Nine) && random.below(2) == 0 => {
                self.habits.has_extra_clock = true
            }
            OutOfStep if matches!(wire, Wire::Spi | Wire::Nine | Wire::StartByte) => {
                self.habits.slip = Some((slip, self.half))
            }
            Glitch if is_clocked => self.habits.slip = Some((slip, 10 + random.below(40) as i64)),
            EarlyRelease if wire == Wire::Spi => {
                self.habits.released_early = Some(*random.pick(&["DC", "CS"]))
            }
            WrongChip if wire == Wire::Spi => {
                let other = DRIVERS.iter().find(|other| other.spec == driver.unlike)?;
                (self.init, self.drawing) = (other.inits[0].to_owned(), (other.draw)(random));
            }
            NoInit => {
                (self.init, self.habits.skips_start_up) = (String::new(), true);
                self.setup.power_on = Some(Seconds::default());
            }
            DisplayOff | NoPower => {
                self.init = self.init.replace(
                    given(if kind == NoPower {
                        driver.power
                    } else {
                        driver.on
                    })?,
                    "",
                );
                self.setup.power_on = Some(Seconds::default());
            }
            NoContrast => self.init = format!("{} {}", self.init, given(driver.dim)?),
            OffScreen => {
                self.init = format!("{} {}", self.init, given(driver.hide)?);
                self.drawing = self.drawing.trim_start_matches("80").to_owned();
            }
            Undersampled
                if is_clocked
                    && wire != Wire::Eight
                    && wire != Wire::Intel
                    && wire != Wire::Ks0108 =>
            {
                let period = self.half as f64 * random.between(1.2, 1.7);
                return Some(trace(&self.changes(), 0).sampled_at((1e9 / period) as u64));
            }
            _ => return None,
        }
        Some(trace(&self.changes(), 0))
    }

    fn miswired(&mut self, kind: CauseKind, random: &mut Random) -> Option<Trace> {
        let (wire, mut changes) = (self.wire, self.changes());
        let is_clocked = wire.is_serial() || wire.is_parallel();
        let (controls, data) = (wire.controls(), wire.data());
        let all: Vec<&str> = controls
            .iter()
            .map(|&(line, _)| line)
            .chain(data.iter().copied())
            .collect();
        let mut edit = |line: &'static str, edit: &dyn Fn(bool) -> bool| {
            self.lines.push(line);
            (changes.iter_mut().filter(|it| it.1 == line)).for_each(|it| it.2 = edit(it.2));
        };
        match kind {
            HeldInReset if wire.has_reset() => edit("RST", &|_| false),
            LineStuck if is_clocked => {
                let line = *random.pick(&all[1..]);
                // A select or an R/W may well be tied to its other level.
                let level = match line {
                    "CS" => controls[1].1,
                    _ => line == "RW" || random.below(2) == 0,
                };
                edit(line, &|_| level);
            }
            LineInverted if is_clocked => {
                // An inverted serial clock is a wrong SPI mode, and a load pin may pulse either way.
                let lines = all[usize::from(wire.is_serial())..controls.len()].iter();
                let lines: Vec<_> = lines
                    .filter(|&&line| line != "RW" && wire != Wire::Max7219)
                    .collect();
                edit(lines.get(random.below(lines.len().max(1)))?, &|level| {
                    !level
                });
            }
            LinesSwapped => {
                let first = random.below(all.len());
                let pair = [
                    all[first],
                    all[(first + 1 + random.below(all.len() - 1)) % all.len()],
                ];
                let lines = if data.len() > 1 && random.below(3) == 0 {
                    data
                } else {
                    &pair
                };
                self.lines = lines.to_vec();
                for (_, line, _) in &mut changes {
                    *line = lines
                        .iter()
                        .position(|own| own == line)
                        .map_or(*line, |at| lines[lines.len() - 1 - at]);
                }
            }
            _ => return None,
        }
        Some(trace(&changes, 0))
    }
}

/// Ends each I2C message after its address, as a host does that gets no answer.
fn given_up(changes: Vec<Change>) -> Vec<Change> {
    let (mut clock, mut clocks) = (true, 0);
    let mut kept = Vec::new();
    for (time, line, level) in changes {
        let is_condition = line == "SDA" && clock;
        clock = if line == "SCL" { level } else { clock };
        clocks = if is_condition {
            0
        } else {
            clocks + usize::from(line == "SCL" && level)
        };
        match clocks {
            ..=9 => kept.push((time, line, level)),
            10 if line == "SCL" && level => {
                kept.extend([(time - 1_000, "SDA", false), (time, line, level)])
            }
            _ => {}
        }
    }
    kept
}

/// `None` for the short run, which takes one bus of each chip.
fn seeds() -> Option<std::ops::Range<u64>> {
    let given = std::env::var("WAVELINT_SWEEP").unwrap_or_default();
    given
        .split_once("..")
        .map(|(first, last)| first.parse().unwrap()..last.parse().unwrap())
}

/// Runs `each` for every seed, chip and bus.
fn on_every_board<T: Send>(
    each: impl Fn(&Driver, &Spec, Wire, &mut Random) -> Vec<T> + Sync,
) -> Vec<T> {
    let one = |(index, driver): (usize, &Driver)| {
        let spec = Spec::load(driver.spec).unwrap();
        let mut results = Vec::new();
        let one_bus = &driver.wires[index % driver.wires.len()..][..1];
        let wires = if seeds().is_some() || index == 0 {
            driver.wires
        } else {
            one_bus
        };
        for seed in seeds().unwrap_or(0..1) {
            let mut random = Random(seed << 8 | index as u64);
            results.extend(
                wires
                    .iter()
                    .flat_map(|&wire| each(driver, &spec, wire, &mut random)),
            );
        }
        results
    };
    DRIVERS.par_iter().enumerate().flat_map_iter(one).collect()
}

#[test]
fn the_first_cause_is_the_fault_that_was_planted() {
    let results = on_every_board(|driver, spec, wire, random| {
        let plant = |kind| {
            let mut board = Board::new(driver, wire, random);
            let found = causes(&board.with_fault(kind, driver, random)?, spec, &board.setup);
            let first = found.first().map(|cause| cause.kind);
            if first != Some(kind) {
                println!(
                    "{kind} {:?} on {} {wire:?}: {:?}",
                    board.lines,
                    driver.spec,
                    found.first().map(|it| (it.kind, &it.message))
                );
            }
            Some((kind, first))
        };
        KINDS.into_iter().filter_map(plant).collect()
    });
    let mut counts = BTreeMap::<String, [usize; 3]>::new();
    for &(kind, first) in &results {
        let outcome = first.map_or(1, |first| if first == kind { 0 } else { 2 });
        [kind.to_string(), "all".to_owned()]
            .into_iter()
            .for_each(|key| counts.entry(key).or_default()[outcome] += 1);
    }
    println!("right, none and wrong: {counts:?}");
    let [right, _, wrong] = counts["all"];
    assert_eq!(counts.len(), KINDS.len() + 1);
    assert!(
        100 * right >= 95 * results.len() && 100 * wrong < results.len(),
        "{counts:?}"
    );
}

#[test]
fn healthy_traffic_has_no_cause_wherever_it_starts_and_however_it_is_sampled() {
    let results = on_every_board(|driver, spec, wire, random| {
        let take = |(is_cut, is_sampled)| {
            let mut board = Board::new(driver, wire, random);
            let changes = board.changes();
            let from = if is_cut {
                changes[random.below(changes.len() * 3 / 4)].0
            } else {
                0
            };
            board.setup.power_on = board.setup.power_on.filter(|_| !is_cut);
            let period = board.half as f64 * random.between(0.1, 0.95);
            let trace = trace(&changes, from);
            let trace = if is_sampled {
                trace.sampled_at((1e9 / period) as u64)
            } else {
                trace
            };
            let cause = causes(&trace, spec, &board.setup).into_iter().next();
            cause.map(|cause| {
                format!(
                    "{} {wire:?} from {from}, {is_sampled}: {} {}",
                    driver.spec, cause.kind, cause.message
                )
            })
        };
        [(false, false), (true, false), (false, true), (true, true)]
            .map(take)
            .into()
    });
    let false_alarms: Vec<_> = results.iter().flatten().collect();
    println!("{} healthy captures", results.len());
    assert!(false_alarms.is_empty(), "{false_alarms:#?}");
}
