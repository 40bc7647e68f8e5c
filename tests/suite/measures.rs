//! What each kind of check measures, and what it leaves alone, on a chip of the tests' own.
//!
//! A script is steps such as `100 A=1, 250 A=0 B=1`. `300 gap 400` is a stretch that the capture
//! does not show. All pins start low.

use wavelint::report::{CaptureReport, RuleReport, Status};
use wavelint::{Setup, Spec};

use crate::support::trace::Trace;

fn trace(script: &str) -> Trace {
    let idle = Trace::starting_at(-1000, "A=0 B=0 C=0 PAD=0");
    script.split(", ").fold(idle, |trace, step| {
        let (time, rest) = step.split_once(' ').unwrap();
        match rest.strip_prefix("gap ") {
            Some(end) => trace.gap(time.parse().unwrap(), end.parse().unwrap()),
            None => trace.at(time.parse().unwrap(), rest),
        }
    })
}

fn spec(check: &str, limits: &str) -> Spec {
    let text = format!(
        "format = 1\nname = 'Test'\npins = ['A', 'B', 'C', 'PAD']\n[rules]\n\
         t = {{ check = '{check}', {limits} }}\n\
         pad = {{ check = 'width(posedge PAD)', min = '0 ns' }}\n"
    );
    Spec::parse("test.toml", &text).unwrap_or_else(|error| panic!("{error}"))
}

/// Checks the trace after `moments` edges of a pin that nothing else depends on.
fn padded(spec: &Spec, trace: &Trace, moments: i64) -> CaptureReport {
    let edges = (0..moments).map(|n| (n - 999, ["PAD=1", "PAD=0"][n as usize % 2]));
    let trace = edges.fold(trace.clone(), |trace, (time, edge)| trace.at(time, edge));
    trace.check(spec, &Setup::default())
}

fn rule(check: &str, limits: &str, trace: &Trace) -> RuleReport {
    let report = padded(&spec(check, limits), trace, 2);
    report.rule("t").unwrap().clone()
}

/// Asserts every value that breaks `limits`, wherever the engine's blocks of 64 instants are cut.
#[track_caller]
fn assert_breaks(check: &str, limits: &str, script: &str, expected: &[i64]) {
    let (spec, trace) = (spec(check, limits), trace(script));
    let steps = script.split(", ").count() as i64;
    for moments in 61 - steps..=64 {
        let findings = padded(&spec, &trace, moments).findings;
        let findings = findings.iter().filter(|finding| finding.rule == "t");
        let values: Vec<i64> = findings.map(|it| it.measured.unwrap() as i64).collect();
        assert_eq!(values, expected, "{check} on {script}, after {moments}");
    }
}

/// Asserts every measurement, by a limit that none can meet.
#[track_caller]
fn assert_measures(check: &str, script: &str, expected: &[i64]) {
    let limits = if check.starts_with("duty") {
        "min = '99 %'"
    } else {
        "min = '1 s'"
    };
    assert_breaks(check, limits, script, expected);
}

#[test]
fn an_interval_runs_from_the_last_opening_to_the_first_closing() {
    let check = "interval(posedge A, edge B)";
    let script = "10 B=1, 100 A=1, 110 A=0, 200 A=1, 230 B=0, 300 B=1";
    assert_measures(check, script, &[30]);
    assert_measures(check, "100 A=1 B=1, 150 B=0", &[0]);
}

#[test]
fn an_interval_between_like_events_is_never_zero() {
    assert_measures("interval(A, A)", "100 A=1, 130 A=0, 200 A=1", &[30, 70]);
}

#[test]
fn no_interval_spans_a_gap_or_an_unknown_stretch_of_its_edges() {
    let check = "width(posedge A)";
    let whole = "500 A=1, 520 A=0";
    assert_measures(
        check,
        &format!("100 A=1, 150 gap 200, 300 A=0, {whole}"),
        &[20],
    );
    assert_measures(
        check,
        &format!("100 A=1, 150 A=x, 200 A=1, 300 A=0, {whole}"),
        &[20],
    );
}

#[test]
fn unless_cancels_an_interval() {
    let check = "interval(posedge A, posedge B) unless posedge C";
    let again = "400 A=0 B=0, 500 A=1, 520 B=1";
    assert_measures(check, &format!("100 A=1, 150 C=1, 200 B=1, {again}"), &[20]);
    assert_measures(check, &format!("100 A=1, 200 B=1 C=1, {again}"), &[20]);
}

#[test]
fn while_must_hold_from_one_end_to_the_other() {
    let check = "width(posedge A) while C";
    assert_measures(check, "50 C=1, 100 A=1, 130 A=0", &[30]);
    assert_measures(check, "100 A=1 C=1, 130 A=0", &[30]);
    assert_measures(check, "50 C=1, 100 A=1, 130 A=0 C=0", &[30]);
    assert_measures(check, "100 A=1, 110 C=1, 130 A=0", &[]);
    assert_measures(check, "50 C=1, 100 A=1, 110 C=0, 120 C=1, 130 A=0", &[]);
    assert_measures(check, "50 C=1, 100 A=1 C=0, 120 C=1, 130 A=0", &[]);
}

#[test]
fn a_setup_runs_from_the_last_change_to_every_edge() {
    let check = "setup(B, posedge A)";
    let script = "10 A=1, 20 A=0, 50 B=1, 70 B=0, 100 A=1, 150 A=0, 200 A=1, 250 A=0, 300 A=1 B=1";
    assert_measures(check, script, &[30, 130, 0]);
    assert_measures(check, "100 A=1 B=1", &[0]);
    assert_measures(check, "50 B=1, 60 gap 70, 100 A=1", &[]);
}

#[test]
fn a_setup_that_must_last_is_settled_when_its_pulse_ends_or_is_lost() {
    let check = "setup(B, posedge A) until negedge A";
    assert_measures(check, "70 B=1, 100 A=1, 200 A=0 B=0", &[30]);
    assert_measures(check, "70 B=1, 100 A=1, 120 B=0, 200 A=0", &[-20]);
    assert_measures(check, "70 B=1, 100 A=1, 120 B=0", &[-20]);
    assert_measures(check, "70 B=1, 100 A=1, 110 A=x, 120 B=0, 200 A=0", &[30]);
    assert_measures(
        check,
        "70 B=1, 100 A=1, 110 gap 120, 130 B=0, 200 A=0",
        &[30],
    );
    assert_measures(check, "100 A=1, 200 A=0", &[]);
}

#[test]
fn only_a_change_inside_the_pulse_is_said_to_be() {
    let message = |script| {
        let check = "setup(B, posedge A) until negedge A";
        let worst = rule(check, "min = '50 ns'", &trace(script)).worst;
        worst.unwrap().message
    };
    let inside = "B changes inside the pulse, 20 ns after it opens";
    assert_eq!(message("100 A=1, 120 B=1, 200 A=0"), inside);
    assert!(!message("100 A=1 B=1, 200 A=0").contains("inside"));
    assert!(!message("90 B=1, 100 A=1, 200 A=0").contains("inside"));
}

#[test]
fn the_maximum_of_a_hold_is_judged_only_where_the_line_is_let_go() {
    let (check, limits) = ("hold(posedge A, B)", "min = '10 ns', max = '50 ns'");
    assert_breaks(check, limits, "100 A=1, 160 B=z", &[60]);
    assert_breaks(check, limits, "100 A=1, 105 B=z", &[5]);
    assert_breaks(check, limits, "100 A=1, 105 B=1", &[5]);
    assert_breaks(check, limits, "100 A=1, 160 B=1, 200 B=z", &[]);
    assert_breaks(check, limits, "100 A=1, 120 B=x, 200 B=z", &[100]);

    let remark = |script| rule(check, limits, &trace(script)).remark;
    assert!(remark("100 A=1, 160 B=1").unwrap().contains("goes to z"));
    assert_eq!(remark("100 A=1, 130 B=z"), None);
    let minimum = rule(check, "min = '10 ns'", &trace("100 A=1, 160 B=1"));
    assert_eq!(minimum.remark, None);
}

#[test]
fn a_delay_runs_to_the_last_change_before_the_next_edge() {
    let check = "delay(posedge A, B)";
    let script = "50 B=1, 100 A=1, 120 B=0, 140 B=1, 150 A=0, 200 A=1, 250 A=0, 300 A=1, 310 B=0";
    assert_measures(check, script, &[40, 10]);
    assert_measures(check, "100 A=1 B=1", &[0]);
    assert_measures(check, "100 A=1, 120 B=1, 140 B=z", &[20]);
    assert_measures("delay(posedge A, released B)", "100 A=1, 140 B=z", &[40]);
}

#[test]
fn a_delay_ends_with_its_clause_or_where_the_capture_is_blind() {
    let late = |check, step: &str| {
        let script = format!("50 C=1, 100 A=1, 120 B=1, {step}, 200 B=0");
        assert_measures(check, &script, &[20]);
    };
    late("delay(posedge A, B) until negedge A", "150 A=0");
    late("delay(posedge A, B) while C", "150 C=0");
    late("delay(posedge A, B) until negedge A while C", "150 A=0 C=0");
    late("delay(posedge A, B)", "150 A=x");
    late("delay(posedge A, B)", "150 gap 160");

    let check = "delay(posedge A, B) while C";
    assert_measures(check, "100 A=1, 120 B=1", &[]);
    assert_measures(check, "50 C=1, 100 A=1 C=0, 120 B=1", &[]);
}

#[test]
fn a_recovery_is_negative_inside_the_pulse() {
    let check = "recovery(negedge A, edge B)";
    assert_measures(check, "100 A=1, 200 A=0, 230 B=1, 300 B=0", &[30]);
    assert_measures(check, "100 A=1, 200 A=0 B=1", &[0]);
    assert_measures(check, "100 A=1, 150 B=1, 170 B=0, 200 A=0, 300 B=1", &[-50]);
    assert_measures(check, "100 A=1 B=1, 200 A=0", &[]);
}

#[test]
fn a_pulse_that_the_capture_loses_lasts_as_long_as_it_is_seen() {
    let check = "recovery(negedge A, edge B)";
    assert_measures(check, "100 A=1, 150 B=1, 180 A=x, 900 A=0", &[-30]);
    assert_measures(check, "100 A=1, 150 B=1, 180 gap 190, 900 A=0", &[-30]);
    assert_measures(check, "100 A=1, 200 A=0, 210 gap 220, 230 B=1", &[]);
    assert_measures(check, "100 A=1, 150 B=1", &[-1_000_000]);
}

#[test]
fn only_an_order_counts_a_pulse_that_is_open_from_the_start() {
    let script = "150 B=1, 200 A=1";
    assert_measures("order(posedge A, posedge B)", script, &[-50]);
    assert_measures("recovery(posedge A, posedge B)", script, &[]);

    let high = "-1000 A=1, 150 B=1, 200 A=0";
    assert_measures("order(negedge A, posedge B)", high, &[-50]);
    assert_measures("order(posedge A, posedge B)", high, &[]);
    assert_measures("order(negedge A, posedge B)", script, &[]);
    assert_measures("order(posedge A, posedge B)", "-1000 A=1, 150 A=0 B=1", &[]);
    assert_measures("order(negedge A, posedge B)", "150 A=1 B=1", &[]);
}

const SKEW: &str = "skew(posedge A, B)";

#[test]
fn a_skew_runs_from_the_nearest_edge_on_either_side() {
    let script = "100 A=1, 130 B=1, 140 A=0, 150 B=0, 180 B=1, 200 A=1";
    assert_breaks(SKEW, "min = '-5 ns', max = '5 ns'", script, &[30, 50, -20]);
    assert_breaks(SKEW, "min = '-5 ns', max = '5 ns'", "100 A=1 B=1", &[]);
}

#[test]
fn a_skew_is_not_judged_where_an_unseen_edge_could_make_it_pass() {
    let limits = "min = '-20 ns', max = '10 ns'";
    assert_breaks(SKEW, limits, "100 A=1, 180 B=1, 200 gap 300", &[]);
    assert_breaks(SKEW, limits, "100 A=1, 179 B=1, 200 gap 300", &[79]);
    assert_breaks(SKEW, limits, "100 A=1, 120 B=1, 130 gap 300", &[20]);
    assert_breaks(
        SKEW,
        limits,
        "50 A=1, 60 A=0, 100 gap 200, 210 B=1, 400 A=1",
        &[],
    );
    assert_breaks(SKEW, limits, "100 gap 200, 250 B=1, 400 A=1", &[-150]);
    assert_breaks(
        SKEW,
        limits,
        "100 A=1, 150 A=x, 180 B=1, 200 A=0, 400 A=1",
        &[],
    );
}

#[test]
fn two_causes_in_one_instant_do_not_undo_each_other() {
    let interval = "interval(posedge A, posedge B)";
    assert_measures(interval, "100 A=1, 110 A=0, 200 A=1 B=1", &[0]);
    let unless = format!("{interval} unless posedge C");
    assert_measures(&unless, "100 A=1, 200 B=1 C=1, 250 B=0, 300 B=1", &[]);
    assert_measures(&unless, "100 A=1, 150 A=x C=1, 200 B=1", &[]);
    let during = format!("{interval} while C");
    assert_measures(&during, "50 C=1, 100 A=1, 150 gap 160, 200 B=1", &[]);

    let setup = "setup(B, posedge A) until posedge C";
    assert_measures(setup, "70 B=1, 100 A=1 C=1", &[30]);
    assert_measures(setup, "70 B=1, 100 A=1, 110 A=x C=1, 120 B=0", &[30]);

    for step in ["150 gap 160", "150 A=x C=0", "150 C=0 B=x"] {
        let script = format!("50 C=1, 100 A=1, 120 B=1, {step}, 200 B=0");
        assert_measures("delay(posedge A, B) while C", &script, &[20]);
    }

    let script = "100 A=1, 150 B=1, 180 A=x B=0, 900 A=0";
    assert_measures("recovery(negedge A, edge B)", script, &[-30]);

    let script = "100 A=1, 150 C=1, 200 A=0 B=1, 300 B=0";
    assert_measures("recovery(negedge {A, B}, posedge C)", script, &[-50]);

    let limits = "min = '-20 ns', max = '10 ns'";
    assert_breaks(SKEW, limits, "100 A=1 B=1, 130 B=0", &[30]);
    assert_breaks(SKEW, limits, "100 A=1, 150 A=x B=1, 180 B=0", &[]);
}

#[test]
fn a_duty_is_the_share_of_each_whole_cycle() {
    let check = "duty(posedge A)";
    let cycles = "100 A=1, 130 A=0, 200 A=1, 350 A=0, 400 A=1, 410 A=0";
    assert_measures(check, cycles, &[30, 75]);
    assert_measures(check, "100 A=1, 130 A=0, 150 gap 160, 200 A=1", &[]);
    assert_measures(check, "100 A=1, 130 A=0, 150 A=x, 160 A=0, 200 A=1", &[]);
}

#[test]
fn a_sampled_duty_is_known_to_one_sample_of_the_cycle() {
    let status = |high: i64| {
        let cycle = Trace::new("A=0 PAD=0").pulse("A", 1000, 1000 + high);
        let trace = cycle.at(2000, "A=1").sampled_every(10);
        let spec = spec("duty(posedge A)", "min = '45 %', max = '55 %'");
        trace
            .check(&spec, &Setup::default())
            .rule("t")
            .unwrap()
            .status
    };
    use Status::{Fail, Inconclusive, Pass};
    assert_eq!(
        [430, 440, 450, 460].map(status),
        [Fail, Inconclusive, Inconclusive, Pass]
    );
    assert_eq!(
        [540, 550, 560, 570].map(status),
        [Pass, Inconclusive, Inconclusive, Fail]
    );
}

#[test]
fn a_failure_says_what_to_change() {
    let cycle = "100 A=1, 130 A=0, 160 B=1, 200 A=1";
    for (check, limits, advice) in [
        (
            "width(posedge A)",
            "min = '50 ns'",
            "hold A high 20 ns longer",
        ),
        (
            "width(negedge A)",
            "min = '75 ns'",
            "hold A low 5 ns longer",
        ),
        ("width(posedge A)", "max = '25 ns'", "shorten it by 5 ns"),
        (
            "period(posedge A)",
            "min = '120 ns'",
            "lengthen the cycle by 20 ns",
        ),
        ("period(posedge A)", "max = '5 MHz'", "run A at ≤ 5 MHz"),
        (
            "duty(posedge A)",
            "min = '40 %'",
            "bring the duty of A within ≥ 40 %",
        ),
        (
            "setup(B, posedge A)",
            "min = '50 ns'",
            "set B 10 ns earlier",
        ),
        (
            "setup(B, posedge A) until negedge A",
            "min = '50 ns'",
            "set B 10 ns earlier",
        ),
        (
            "setup(B, negedge A) until posedge A",
            "min = '5 ns'",
            "set B 35 ns earlier: before the pulse opens",
        ),
        (
            "hold(negedge A, B)",
            "min = '45 ns'",
            "keep B unchanged 15 ns longer",
        ),
        (
            "delay(negedge A, B)",
            "max = '25 ns'",
            "B settles 5 ns too late",
        ),
        (
            "interval(negedge A, B)",
            "min = '35 ns'",
            "wait 5 ns longer",
        ),
        (
            "skew(negedge A, B)",
            "max = '10 ns'",
            "bring B 20 ns nearer to the edge of A",
        ),
    ] {
        let given = rule(check, limits, &trace(cycle)).advice.unwrap();
        assert!(given.starts_with(advice), "{check}: {given}");
    }
    let passing = rule("width(posedge A)", "min = '30 ns'", &trace(cycle));
    assert_eq!(passing.advice, None);
}
