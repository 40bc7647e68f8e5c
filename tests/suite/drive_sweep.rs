//! `drive compare` on seeded random captures: no false alarm, and no fault that passes.
//!
//! `WAVELINT_SWEEP=2000` runs that many seeds of each test, and not the few that suit every build.

use wavelint::drive::{Comparison, Drive};
use wavelint::report::{CaptureReport, RuleReport, Status, Verdict};
use wavelint::{Spec, Volts};

use crate::drive_bench::{Bench, compare, compare_on, status, summary};
use crate::support::Random;

const MODES: [(u32, u32); 16] = [
    (1, 1),
    (2, 2),
    (2, 3),
    (3, 2),
    (3, 3),
    (4, 2),
    (4, 3),
    (8, 4),
    (9, 4),
    (11, 4),
    (12, 4),
    (16, 5),
    (17, 5),
    (49, 6),
    (49, 8),
    (65, 9),
];

/// A chip, its duty, bias and waveform, and the frame rate that its oscillator gives.
const CHIP_MODES: [(&str, u32, u32, &str, f64); 14] = [
    ("ml9489", 1, 1, "a", 150.0),
    ("ml9489", 2, 2, "a", 150.0),
    ("ml9489", 3, 3, "a", 150.0),
    ("ml9489", 4, 2, "a", 150.0),
    ("ml9489", 4, 3, "a", 150.0),
    ("ml9040", 8, 4, "a", 78.1),
    ("ml9040", 11, 4, "b", 56.8),
    ("ml9040", 16, 5, "a", 78.1),
    ("ml9044a", 12, 4, "a", 56.3),
    ("ml9044a", 17, 5, "a", 79.4),
    ("ml9059", 49, 8, "b", 84.2),
    ("ml9059", 49, 8, "lines:2", 84.2),
    ("ml9059", 49, 6, "lines:5", 84.2),
    ("st7565r", 65, 9, "b", 76.9),
];

/// Runs `trial` for each seed, and fails with all that it objects to.
fn sweep(seeds: u64, trial: impl Fn(&mut Random) -> Result<(), String>) {
    let seeds = std::env::var("WAVELINT_SWEEP").map_or(seeds, |seeds| seeds.parse().unwrap());
    let objection = |seed| Some(format!("seed {seed}: {}", trial(&mut Random(seed)).err()?));
    let objections: Vec<String> = (0..seeds).filter_map(objection).collect();
    assert!(
        objections.is_empty(),
        "{} of {seeds}:\n{}",
        objections.len(),
        objections.join("\n")
    );
}

/// A healthy drive, captured as the manual asks.
fn fair_bench(random: &mut Random) -> Bench {
    let (duty, bias) = *random.pick(&MODES);
    // At an even duty these leave DC, and at 1/2 bias they look like another picture in waveform B.
    let inversions = [1, 3, 5, 7, 13]
        .into_iter()
        .filter(|lines| duty % 2 == 1 && bias > 2 && (duty % lines != 0 || *lines == 1));
    let inversions: Vec<u32> = inversions.collect();
    let (waveform, repeat) = match *random.pick(&["a", "a", "b", "b", "lines"]) {
        "lines" if !inversions.is_empty() => {
            let lines = *random.pick(&inversions);
            (format!("lines:{lines}"), 2 * lines)
        }
        "b" if duty > 1 => ("b".to_owned(), 2),
        _ => ("a".to_owned(), 2),
    };
    let mut lines: Vec<u32> = (0..*random.pick(&[1, 1, 2, 3]))
        .map(|_| (random.share() * f64::from(duty)) as u32)
        .collect();
    lines.sort_unstable();
    lines.dedup();
    let segs = (1..=*random.pick(&[1, 2, 3])).map(|number| {
        let lit = *random.pick(&[0.0, 0.3, 0.5, 0.5, 1.0]);
        (
            format!("SEG{number}"),
            (0..duty)
                .map(|_| if random.share() < lit { '#' } else { '.' })
                .collect(),
        )
    });
    let segs = segs.collect();
    let vlcd = random.between(3.0, 5.0 + f64::from(bias) / 2.0);
    Bench {
        duty,
        bias,
        waveform,
        bottom: *random.pick(&[0.0, 5.0 - vlcd]),
        vlcd,
        frame_rate: random.between(50.0, 200.0),
        coms: lines
            .iter()
            .map(|&line| (format!("COM{}", line + 1), line))
            .collect(),
        segs,
        start: random.between(0.0, 30.0),
        frames: f64::from(repeat + 2 / duty) + random.between(0.3, 3.0),
        samples_a_plateau: random.between(7.0, 14.0)
            * random.pick(&[1.0, 1.0, if duty < 12 { 6.0 } else { 2.0 }]),
        rounding: random.between(0.0, 0.12),
        wander: *random.pick(&[0.0, 0.002]),
        noise: vlcd * random.pick(&[0.0, 0.002, 0.005]),
        quantum: *random.pick(&[0.0, 1.3 * vlcd / 256.0]),
        seed: random.0,
        ..Bench::default()
    }
}

/// A chip in one of its modes, with one COM and one SEG captured.
fn chip_bench(random: &mut Random) -> (&'static str, Bench) {
    let (chip, duty, bias, waveform, frame_rate) = *random.pick(&CHIP_MODES);
    let (first_pin, scope) = (u32::from(duty < 49), fair_bench(random));
    let line = (random.share() * f64::from(duty.min(48))) as u32;
    let lit = *random.pick(&[0.0, 0.5, 0.5, 1.0]);
    let pixels = (0..duty).map(|_| if random.share() < lit { '#' } else { '.' });
    let bench = Bench {
        duty,
        bias,
        waveform: waveform.into(),
        bottom: f64::from(chip.starts_with("ml904")) * (5.0 - scope.vlcd),
        frame_rate,
        coms: vec![(format!("COM{}", line + first_pin), line)],
        segs: vec![(format!("SEG{first_pin}"), pixels.collect())],
        samples_a_plateau: random.between(7.0, 24.0),
        ..scope
    };
    (chip, bench)
}

/// Compares with everything given, or with nothing.
fn judge(bench: &Bench, csv: &str, is_told: bool) -> Result<CaptureReport, String> {
    let mut comparison = Comparison::default();
    comparison.pixels = bench.picture().join("\n").parse().ok().filter(|_| is_told);
    compare(
        csv,
        &if is_told {
            bench.told()
        } else {
            Drive::default()
        },
        &comparison,
    )
}

fn require(
    holds: bool,
    bench: &Bench,
    is_told: bool,
    report: &CaptureReport,
) -> Result<(), String> {
    holds
        .then_some(())
        .ok_or_else(|| format!("told {is_told}, {bench:.3?}\n {}", summary(report)))
}

#[test]
fn a_healthy_drive_passes_and_is_read_back() {
    sweep(24, |random| {
        let (bench, is_told) = (fair_bench(random), *random.pick(&[false, true]));
        // Only a SEG that changes tells a rest of 48 lines from one of 49.
        let is_told =
            is_told || bench.duty > 12 && bench.segs.iter().all(|seg| !seg.1.contains("#."));
        let report = judge(&bench, &bench.csv(), is_told)
            .map_err(|error| format!("{bench:.3?}\n {error}"))?;
        let is_read = report.screen.as_ref().unwrap().pixels == bench.picture();
        // Less than the manual asks for may leave DC open, since edges lie between the samples.
        let is_scant =
            bench.samples_a_plateau < 20.0 || bench.frames < 3.0 * bench.frames_a_repeat();
        let is_open = |rule: &&RuleReport| {
            let asks_for_more = || {
                rule.worst
                    .as_ref()
                    .unwrap()
                    .message
                    .contains("of DC; sample faster")
            };
            rule.decisive && !(is_scant && rule.status == Status::Inconclusive && asks_for_more())
        };
        require(
            !report.rules.iter().any(|rule| is_open(&rule))
                && is_read
                && bench.is_borne_out_by(&report),
            &bench,
            is_told,
            &report,
        )
    });
}

#[test]
fn an_awkward_capture_of_a_healthy_drive_never_fails() {
    sweep(24, |random| {
        let (mut bench, is_told) = (fair_bench(random), *random.pick(&[false, true]));
        match *random.pick(&[0, 1, 2, 3, 4]) {
            0 => bench.frames = random.between(0.2, 2.2),
            1 => bench.rounding = random.between(0.12, 0.7),
            2 => bench.noise = bench.vlcd * random.between(0.005, 0.025),
            3 => bench.samples_a_plateau = random.between(2.5, 7.0),
            _ => bench.segs.clear(),
        }
        match judge(&bench, &bench.csv(), is_told) {
            Ok(report) => require(
                report.verdict != Verdict::Fail && bench.is_borne_out_by(&report),
                &bench,
                is_told,
                &report,
            ),
            Err(error) if error.contains("samples a plateau") && bench.samples_a_plateau < 6.0 => {
                Ok(())
            }
            Err(error) if error.contains("no COM moves") && bench.frames < 1.2 => Ok(()),
            Err(error) => Err(format!("{bench:.3?}\n {error}")),
        }
    });
}

#[test]
fn a_fault_fails_its_rule() {
    sweep(24, |random| {
        let bench = fair_bench(random);
        let (seg, step) = (bench.coms.len(), bench.vlcd / f64::from(bench.bias));
        let top = bench.bottom + bench.vlcd;
        let rule = *random.pick(&["level", "dc", "scan", "pixels", "frame-rate"]);
        let mut actual = bench.clone();
        match rule {
            "pixels" => actual.segs[0].1.replace_range(
                ..1,
                if bench.segs[0].1.starts_with('#') {
                    "."
                } else {
                    "#"
                },
            ),
            "frame-rate" => actual.frame_rate *= random.pick(&[0.8, 1.2]),
            _ => {}
        }
        let csv = actual.csv_of(|pin, frames| match (rule, actual.ideal(pin, frames)) {
            ("level", volts) if volts > top - 1e-6 => volts + 0.25 * step + 0.025 * bench.vlcd,
            ("dc", volts) if pin == seg => volts + 0.05 + 0.03 * bench.vlcd,
            ("scan", _) if pin == seg => top,
            (_, volts) => volts,
        });
        let report = judge(&bench, &csv, true)?;
        require(status(&report, rule) == Status::Fail, &bench, true, &report)
            .map_err(|error| format!("{rule} {error}"))
    });
}

#[test]
fn a_short_capture_with_only_the_chip_given_never_fails() {
    sweep(24, |random| {
        let (chip, mut bench) = chip_bench(random);
        bench.frames = random.between(0.3, 2.0);
        let report = match compare_on(chip, &bench.csv()) {
            Err(error) if error.contains("no COM moves") && bench.frames < 1.2 => return Ok(()),
            report => report.map_err(|error| format!("{bench:.3?}\n {error}"))?,
        };
        let is_part_of_a_repeat = bench.frames < if bench.waveform == "a" { 0.98 } else { 1.96 };
        let holds = report.verdict != Verdict::Fail
            && bench.is_borne_out_by(&report)
            && (!is_part_of_a_repeat || status(&report, "dc") == Status::Inconclusive);
        require(holds, &bench, false, &report)
    });
}

#[test]
fn a_shorted_or_open_ladder_resistor_fails() {
    sweep(24, |random| {
        let mut benches = std::iter::repeat_with(|| chip_bench(random));
        let (chip, mut bench) = benches.find(|(_, bench)| bench.duty >= 8).unwrap();
        bench.frames = random.between(4.0, 6.0);
        let resistor = (random.share() * bench.ladder().len() as f64) as usize;
        let times = *random.pick(&[0.0, 0.05, 20.0, 1000.0]);
        let spec = Spec::load(chip).unwrap();
        let mut drive = bench.told();
        drive.spec = Some(&spec);
        drive.vdd = chip.starts_with("ml904").then_some(Volts(5.0));
        let csv = bench.csv_with_resistor(resistor, times);
        let (has_failed, words) = match compare(&csv, &drive, &Comparison::default()) {
            Ok(report) => (report.verdict == Verdict::Fail, summary(&report)),
            Err(error) => (false, error),
        };
        // With an outer resistor open, the COM may hardly leave one rail.
        let is_open_end = times == 1000.0 && [0, bench.ladder().len() - 1].contains(&resistor);
        (has_failed || is_open_end && words.contains("bias ladder"))
            .then_some(())
            .ok_or_else(|| format!("resistor {resistor} × {times}, {bench:.3?}\n {words}"))
    });
}
