//! Lists of changes whose times show fewer digits than their sample rate needs.

use super::*;

const STATED: &str = "; Sample rate: 50 MHz\n";

/// Edges at uneven multiples of `step` nanoseconds after `start`.
fn edges(start: u64, step: u64, count: u64) -> impl Iterator<Item = u64> + Clone {
    (0..count).map(move |edge| start + step * (31 * edge + edge * edge % 13))
}

fn table(ns: impl Iterator<Item = u64>, write: impl Fn(f64) -> String) -> String {
    let row = |(edge, ns)| format!("{},{}\n", write(ns as f64 / 1e9), edge % 2);
    format!(
        "Time [s],E\n{}",
        ns.enumerate().map(row).collect::<String>()
    )
}

fn decimals(count: usize) -> impl Fn(f64) -> String {
    move |seconds| format!("{seconds:.count$}")
}

fn significant(count: usize) -> impl Fn(f64) -> String {
    move |seconds| shortest(format!("{seconds:.*e}", count - 1).parse().unwrap())
}

fn shortest(seconds: f64) -> String {
    seconds.to_string()
}

#[test]
fn times_cut_to_100_ns_are_refused_at_a_rate_of_50_mhz() {
    let after_power_up = [20, 1040].into_iter().chain(edges(15_000_000, 20, 50));
    for table in [
        table(edges(0, 20, 50), decimals(7)),
        table(edges(12_000_000, 20, 50), significant(6)),
        table(edges(123_000_000_000, 20, 50), significant(10)),
        table(after_power_up, significant(6)),
    ] {
        let stated = format!("{STATED}{table}");
        assert_refused(&stated, "the times have lost their digits");
        for table in [table, stated] {
            let error = Trace::with(&table, &at_rate("50MHz"))
                .unwrap_err()
                .to_string();
            assert!(error.contains("--sample-rate 10MHz"), "{error}");
            let as_advised = Trace::with(&table, &at_rate("10MHz")).unwrap();
            assert_eq!(as_advised.period_ns(), Some(100.0));
        }
    }
}

#[test]
fn times_that_may_just_be_round_are_read_with_a_warning() {
    for (table, step) in [
        (table(edges(0, 1000, 3), shortest), "1 µs"),
        (table(edges(0, 1000, 50), decimals(6)), "1 µs"),
        (table(edges(0, 1000, 50), decimals(7)), "100 ns"),
        (table(edges(123_000_000, 1000, 50), shortest), "1 µs"),
        (table(edges(0, 100, 50), shortest), "100 ns"),
        (table(edges(0, 10, 4000), shortest), "10 ns"),
        (table(edges(0, 20, 5), decimals(7)), "100 ns"),
    ] {
        let trace = Trace::with(table, &at_rate("1GHz")).unwrap();
        assert_eq!(trace.period_ns(), Some(1.0));
        trace.assert_warns(&format!("in steps of {step}, which are coarser"));
    }
    let to_the_nanosecond = table(edges(0, 1, 50), decimals(9));
    let trace = Trace::with(to_the_nanosecond, &at_rate("2GHz")).unwrap();
    trace.assert_warns("in steps of 1 ns");
}

#[test]
fn times_that_show_the_digits_of_a_sample_raise_no_doubt() {
    let round_at_last = edges(0, 20, 50).chain(edges(100_000, 1000, 25));
    for table in [
        table(edges(0, 1000, 50), decimals(9)),
        table(edges(12_000_000, 20, 50), shortest),
        table(edges(0, 20, 30_000), shortest),
        table(round_at_last, shortest),
    ] {
        assert_eq!(Trace::of(format!("{STATED}{table}")).warnings, [""; 0]);
    }
}

#[test]
fn digits_that_run_out_late_in_a_long_file_are_warned_of() {
    let long = edges(1_000_000, 20, 10_000).chain(edges(20_000_000, 20, 50));
    let table = table(long, significant(6));
    for above in ["", STATED] {
        let trace = Trace::of(format!("{above}{table}"));
        trace.assert_warns("its last times are written in steps of 100 ns");
    }
}
