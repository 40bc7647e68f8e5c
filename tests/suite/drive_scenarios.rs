//! `drive compare` on seeded captures of a microcontroller's or a chip's drive, healthy and with
//! each fault that has a name. Every capture is compared with the mode given and without.
//!
//! `WAVELINT_SWEEP=5000` runs that many captures and, with `--nocapture`, prints a table of the
//! results. `WAVELINT_SWEEP_SEED` sets the first seed.

use std::collections::BTreeMap;

use rayon::prelude::*;
use wavelint::drive::{Comparison, Drive};
use wavelint::report::{CaptureReport, CauseKind, Status, Verdict};

use crate::drive_bench::{Bench, compare, status, summary};
use crate::support::Random;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Scenario {
    Healthy,
    DeadShare,
    DeadSlots,
    Wander,
    Blinking,
    AcCoupled,
    Offset,
    UnequalPolarities,
    NoInversion,
    Resistor,
    WeakLadder,
    BridgedSegs,
    BridgedComs,
    SwappedComs,
    Floating,
    Stuck,
    Late,
    ComesAndGoes,
}
use Scenario::*;

const SCENARIOS: [Scenario; 20] = [
    Healthy,
    Healthy,
    Healthy,
    DeadShare,
    DeadSlots,
    Wander,
    Blinking,
    AcCoupled,
    Offset,
    UnequalPolarities,
    NoInversion,
    Resistor,
    WeakLadder,
    BridgedSegs,
    BridgedComs,
    SwappedComs,
    Floating,
    Stuck,
    Late,
    ComesAndGoes,
];

/// The duties and biases of microcontrollers, then those of dot-matrix chips.
const MODES: [(u32, u32); 12] = [
    (1, 1),
    (2, 2),
    (2, 3),
    (3, 2),
    (3, 3),
    (4, 2),
    (4, 3),
    (8, 4),
    (8, 3),
    (16, 5),
    (17, 5),
    (49, 8),
];
const MICROCONTROLLER_MODES: usize = 9;

/// The pins of every bench.
const COM1: usize = 0;
const SEG1: usize = 2;
const SEG2: usize = 3;

impl Scenario {
    fn is_healthy(self) -> bool {
        self <= Blinking
    }

    fn cause(self) -> Option<CauseKind> {
        Some(match self {
            UnequalPolarities => CauseKind::UnequalPolarities,
            NoInversion => CauseKind::NoInversion,
            Resistor => CauseKind::LadderResistor,
            WeakLadder => CauseKind::WeakLadder,
            BridgedSegs | BridgedComs => CauseKind::PinsBridged,
            SwappedComs => CauseKind::LinesSwapped,
            Floating => CauseKind::PinFloating,
            Stuck | ComesAndGoes => CauseKind::LineStuck,
            _ => return None,
        })
    }

    fn modes(self) -> &'static [(u32, u32)] {
        match self {
            DeadShare | DeadSlots => &MODES[..MICROCONTROLLER_MODES],
            NoInversion => &MODES[3..],
            Resistor | WeakLadder | BridgedComs | SwappedComs => &MODES[1..],
            _ => &MODES,
        }
    }
}

/// Two COMs and two SEGs, for three to six repeats, on an 8-bit scope with noise and hum.
fn bench(scenario: Scenario, random: &mut Random) -> Bench {
    let (duty, bias) = *random.pick(scenario.modes());
    let waveform = match *random.pick(&["a", "a", "b", "b", "lines:3"]) {
        _ if duty == 1 => "a",
        "lines:3" if duty != 17 => "b",
        waveform => waveform,
    };
    let mut pixels = || -> String { (0..duty).map(|_| *random.pick(&['#', '.'])).collect() };
    let (first, mut second) = (pixels(), pixels());
    // Two SEGs with one picture may as well be bridged.
    if first == second {
        second.replace_range(..1, if first.starts_with('#') { "." } else { "#" });
    }
    let vlcd = random.between(2.8, 4.5 + f64::from(bias) / 2.0);
    let other_line = (1 + (random.share() * f64::from(duty - 1)) as u32) % duty;
    let mut bench = Bench {
        vlcd,
        frame_rate: random.between(40.0, 160.0),
        coms: vec![
            ("COM1".into(), 0),
            (format!("COM{}", other_line.max(1) + 1), other_line),
        ],
        segs: vec![("SEG1".into(), first), ("SEG2".into(), second)],
        start: random.between(1.0, 30.0),
        samples_a_plateau: random.between(15.0, 30.0) * if duty < 8 { 2.0 } else { 1.0 },
        rounding: random.between(0.005, 0.08),
        wander: *random.pick(&[0.0, 0.002]),
        hum: vlcd * random.pick(&[0.0, 0.0, 0.005, 0.01]),
        noise: vlcd * random.pick(&[0.001, 0.002, 0.005]),
        quantum: 1.4 * vlcd / 256.0,
        seed: random.0,
        ..Bench::mode(duty, bias, waveform)
    };
    bench.frames = bench.frames_a_repeat() * random.between(3.0, 6.0);
    match scenario {
        DeadShare => bench.dead_share = random.between(0.1, 0.5),
        DeadSlots => bench.dead_slots = *random.pick(&[1, 2, 3, 4, 5, 6, 7]),
        Wander => bench.wander = random.between(0.003, 0.01),
        AcCoupled => bench.is_ac_coupled = true,
        UnequalPolarities => {
            bench.first_polarity = 0.5 + random.pick(&[-1.0, 1.0]) * random.between(0.03, 0.08)
        }
        WeakLadder => bench.ladder_rounding = random.between(0.45, 0.8),
        _ => {}
    }
    bench.dead_level = *random.pick(&[0.0, 0.0, 0.0, 0.5]);
    bench.rounding *= 1.0 - bench.dead_share;
    bench
}

/// The capture, and whether a healthy panel in another mode would give the same.
fn capture(scenario: Scenario, bench: &Bench, random: &mut Random) -> (String, bool) {
    let ideal = |pin, at| bench.ideal(pin, at);
    let between = |a, b, at| (ideal(a, at) + ideal(b, at)) / 2.0;
    let (pin, share) = (*random.pick(&[COM1, SEG1, SEG1]), random.share());
    let pin = if bench.duty == 1 { SEG1 } else { pin };
    let rail = *random.pick(&[0.0, bench.vlcd]);
    let mut other = bench.clone();
    let csv = match scenario {
        Blinking => {
            other.segs[0].1.clone_from(&bench.segs[1].1);
            let change = bench.start + bench.frames * (0.2 + 0.6 * share);
            let change = (change / bench.frames_a_repeat()).round() * bench.frames_a_repeat();
            bench.csv_of(|pin, at| if at < change { bench } else { &other }.ideal(pin, at))
        }
        Offset | AcCoupled => {
            bench.csv_of(|p, at| ideal(p, at) + f64::from(p == SEG1) * (0.08 + 0.3 * share))
        }
        NoInversion => {
            other.waveform = "b".into();
            bench.csv_of(|pin, at| other.ideal(pin, at.fract()))
        }
        Resistor => {
            let (count, times) = (
                bench.ladder().len(),
                *random.pick(&[0.0, 0.3, 3.0, 10.0, 1000.0]),
            );
            let resistor = (share * count as f64) as usize;
            // The middle one of five only sets the bias, and the middle one of three may too.
            let is_other_bias = 2 * resistor + 1 == count && (count == 5 || times == 0.0);
            return (bench.csv_with_resistor(resistor, times), is_other_bias);
        }
        BridgedSegs => {
            let csv = bench.csv_of(|p, at| {
                if p >= SEG1 {
                    between(SEG1, SEG2, at)
                } else {
                    ideal(p, at)
                }
            });
            // At 1/2 bias, last lines with every pin in the middle are dead slots of a lower duty.
            let pixels = bench.segs[0].1.bytes().zip(bench.segs[1].1.bytes());
            let differ: Vec<bool> = pixels.map(|(a, b)| a != b).collect();
            return (
                csv,
                bench.bias == 2 && differ.is_sorted() && !differ[bench.coms[1].1 as usize],
            );
        }
        BridgedComs => bench.csv_of(|p, at| {
            if p < SEG1 {
                between(0, 1, at)
            } else {
                ideal(p, at)
            }
        }),
        SwappedComs => {
            (other.coms[0].1, other.coms[1].1) = (bench.coms[1].1, bench.coms[0].1);
            // Half a frame apart, only the picture tells, unless the polarity shows the frame.
            let is_half = 2 * bench.coms[1].1 == bench.duty;
            return (
                other.csv(),
                is_half && (bench.waveform == "a" || bench.bias == 2 && bench.duty > 2),
            );
        }
        Floating => {
            let neighbours = |at| {
                if pin == COM1 {
                    between(SEG1, SEG2, at)
                } else {
                    ideal(COM1, at)
                }
            };
            let follows = |at| (0.1 + 0.3 * share) * neighbours(at) + 0.13 * bench.vlcd;
            bench.csv_of(|p, at| if p == pin { follows(at) } else { ideal(p, at) })
        }
        Stuck => bench.csv_of(|p, at| if p == pin { rail } else { ideal(p, at) }),
        Late => {
            let delay = (0.3 + 0.2 * share) / bench.plateaus_a_frame();
            let csv = bench.csv_of(|p, at| ideal(p, at - f64::from(p == SEG1) * delay));
            // An off SEG at 1/4 bias never switches.
            return (csv, bench.bias == 4 && !bench.segs[0].1.contains('#'));
        }
        ComesAndGoes => {
            let from = bench.start + (bench.frames - 2.0 * bench.frames_a_repeat()) * share;
            let during = from..from + 2.0 * bench.frames_a_repeat();
            bench.csv_of(|p, at| {
                if p == pin && during.contains(&at) {
                    rail
                } else {
                    ideal(p, at)
                }
            })
        }
        _ => bench.csv(),
    };
    (csv, false)
}

/// What is wrong with a report, if anything is.
fn objection(
    scenario: Scenario,
    bench: &Bench,
    report: &CaptureReport,
    may_pass: bool,
) -> Option<&'static str> {
    let mut kinds = report.causes.iter().map(|cause| cause.kind);
    let limits = report.rules.iter().filter_map(|rule| rule.limit?.max);
    if limits.into_iter().any(|limit| limit <= 0.0) {
        Some("an impossible limit")
    } else if (scenario.is_healthy() || scenario == AcCoupled) && report.verdict == Verdict::Fail {
        Some("a false failure")
    } else if scenario.is_healthy() && scenario != Blinking && !bench.is_borne_out_by(report) {
        Some("a wrong figure")
    } else if scenario == AcCoupled
        && !(report.measured.unwrap().ac_coupled && status(report, "dc") == Status::Inconclusive)
    {
        Some("AC coupling that is not reported")
    } else if !scenario.is_healthy() && !may_pass && report.verdict == Verdict::Pass {
        Some("a wrong pass")
    } else if kinds.any(|kind| Some(kind) != scenario.cause()) {
        Some("a wrong cause")
    } else {
        None
    }
}

struct Trial {
    scenario: Scenario,
    is_told: bool,
    /// None if the capture was refused.
    verdict: Option<Verdict>,
    is_named: bool,
    objection: Option<String>,
}

fn trials(seed: u64) -> [Trial; 2] {
    let (scenario, random) = (
        SCENARIOS[seed as usize % SCENARIOS.len()],
        &mut Random(seed),
    );
    let bench = bench(scenario, random);
    let (csv, looks_healthy) = capture(scenario, &bench, random);
    [false, true].map(|is_told| {
        let drive = if is_told {
            bench.told()
        } else {
            Drive::default()
        };
        let report = compare(&csv, &drive, &Comparison::default());
        let may_pass = looks_healthy && !(is_told && matches!(scenario, Resistor | BridgedSegs));
        let objection = match &report {
            Ok(report) => objection(scenario, &bench, report, may_pass)
                .map(|what| format!("{what}: {}", summary(report))),
            Err(error) => scenario.is_healthy().then(|| error.clone()),
        };
        Trial {
            scenario,
            is_told,
            verdict: report.as_ref().ok().map(|report| report.verdict),
            is_named: report
                .is_ok_and(|r| r.causes.iter().any(|c| Some(c.kind) == scenario.cause())),
            objection: objection.map(|what| {
                format!("seed {seed}, {scenario:?}, told {is_told}, {bench:.3?}\n {what}")
            }),
        }
    })
}

/// Faults that imitate another scan, and edges so slow that they seem to select another line.
#[test]
fn a_misread_scan_neither_passes_nor_gets_a_cause() {
    let seeds = [
        700_230, 700_729, 701_832, 703_072, 703_338, 703_534, 704_354, 704_674,
    ];
    let trials = seeds.into_par_iter().flat_map_iter(trials);
    let objections: Vec<String> = trials.filter_map(|trial| trial.objection).collect();
    assert!(objections.is_empty(), "{}", objections.join("\n"));
}

#[test]
fn no_fault_passes_nothing_healthy_fails_and_no_cause_is_wrong() {
    let number = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let (first, count) = (
        number("WAVELINT_SWEEP_SEED", 0),
        number("WAVELINT_SWEEP", 60),
    );
    let trials: Vec<Trial> = (first..first + count)
        .into_par_iter()
        .flat_map_iter(trials)
        .collect();

    let mut table = BTreeMap::<_, [[u32; 5]; 2]>::new();
    for trial in &trials {
        let row = &mut table.entry(trial.scenario).or_default()[usize::from(trial.is_told)];
        let verdicts = [
            Some(Verdict::Pass),
            Some(Verdict::Inconclusive),
            Some(Verdict::Fail),
            None,
        ];
        row[verdicts
            .iter()
            .position(|&verdict| verdict == trial.verdict)
            .unwrap()] += 1;
        row[4] += u32::from(trial.is_named);
    }
    println!("[pass, inconclusive, fail, refused, named], without the mode given and with it");
    for (scenario, [open, told]) in &table {
        println!("{:18} {open:4?} {told:4?}", format!("{scenario:?}"));
    }

    let objections: Vec<&str> = trials
        .iter()
        .filter_map(|trial| trial.objection.as_deref())
        .collect();
    assert!(
        objections.is_empty(),
        "{} of {}:\n{}",
        objections.len(),
        trials.len(),
        objections.join("\n")
    );
    let healthy = trials.iter().filter(|trial| trial.scenario.is_healthy());
    let passed = healthy
        .clone()
        .filter(|trial| trial.verdict == Some(Verdict::Pass));
    assert!(passed.count() * 100 >= healthy.count() * 95);
}
