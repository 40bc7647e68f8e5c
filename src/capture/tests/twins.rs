//! Sessions and FSTs against VCDs of the same signals.

use std::process::Command;

use super::*;

#[track_caller]
fn assert_same_signals(fst: &[u8], vcd: &[u8], name: &str) {
    let (fst, vcd) = (Trace::of(fst), Trace::of(vcd));
    assert_eq!(fst.signals, vcd.signals, "{name}");
    for ((signal, ours), twins) in fst.names().iter().zip(fst.values()).zip(vcd.values()) {
        assert_eq!(ours, twins, "{name}: {signal}");
    }
    assert_eq!(fst.extent, vcd.extent, "{name}");
}

/// Each real file with this ending that has a VCD beside it, and that VCD.
fn with_twins(folder: &str, ending: &str) -> Vec<(String, Vec<u8>, Vec<u8>)> {
    let mut dumps: HashMap<_, _> = corpus(folder, ".vcd").into_iter().collect();
    let pair = |(name, content): (String, _)| {
        let twin = dumps.remove(&name.replace(ending, ".vcd"))?;
        Some((name, content, twin))
    };
    corpus(folder, ending)
        .into_iter()
        .filter_map(pair)
        .collect()
}

#[test]
fn the_sample_fst_has_the_signals_of_its_vcd() {
    assert_same_signals(&sample("counter.fst"), &sample("counter.vcd"), "counter");
}

#[test]
#[cfg_attr(not(has_vcd2fst), ignore = "needs vcd2fst")]
fn an_fst_has_the_signals_of_its_vcd_however_it_is_packed() {
    let mut vcd = sample("counter.vcd");
    for step in 1..5000u32 {
        let (time, e, db) = (600 + 7 * step, step % 2, step * step / 5 % 16);
        vcd.extend(format!("#{time}\n{e}!\nb{db:b} \"\nr{db}.5 #\n").bytes());
    }
    let folder = tempfile::tempdir().unwrap();
    let [from, to] = ["in.vcd", "out.fst"].map(|name| folder.path().join(name));
    fs::write(&from, &vcd).unwrap();
    for packing in ["--fourpack", "--fastpack", "--zlibpack", "--compress"] {
        let run = Command::new("vcd2fst")
            .arg(packing)
            .args([&from, &to])
            .output();
        assert!(run.unwrap().status.success());
        assert_same_signals(&fs::read(&to).unwrap(), &vcd, packing);
    }
}

#[test]
fn the_samples_of_each_packing_have_the_steps_that_were_dumped() {
    let mut vcd = sample("counter.vcd");
    for step in 1..=200 {
        let (time, e, high, vdd) = (600 + 10 * step, step % 2, step / 2 % 2, step % 3);
        vcd.extend(format!("#{time} {e}! b{high}1{e} \" r{vdd}.5 #\n").bytes());
    }
    for (name, fst) in samples("toggling-") {
        assert_same_signals(&fst, &vcd, &name);
    }
}

#[test]
fn an_fst_that_is_cut_short_anywhere_is_refused() {
    let fst = sample("counter.fst");
    for length in (9..fst.len()).step_by(3) {
        assert_refused(&fst[..length], "cut short");
    }
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn real_fsts_have_the_signals_of_their_vcds() {
    let twins = with_twins("vcd-dialects", ".fst");
    assert_eq!(twins.len(), 5);
    for (name, fst, vcd) in twins {
        assert_same_signals(&fst, &vcd, &name);
    }
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn real_sessions_have_the_edges_of_their_vcds_in_the_same_samples() {
    let in_samples = |trace: Trace| {
        let period = trace.period_ns().unwrap();
        let count = |time: Ticks| (trace.timebase.time_ns(time) / period).round();
        let edges = trace.histories.iter().map(|history| {
            let edges = history
                .iter()
                .map(|(time, value)| (count(*time), value.clone()));
            edges.collect::<Vec<_>>()
        });
        let names = trace.signals.iter().map(|signal| signal.name.clone());
        (
            period,
            count(trace.extent.end),
            names.zip(edges).collect::<Vec<_>>(),
        )
    };
    let twins = with_twins("captures", ".sr");
    assert_eq!(twins.len(), 13);
    for (name, session, vcd) in twins {
        assert!(
            in_samples(Trace::of(session)) == in_samples(Trace::of(vcd)),
            "{name}"
        );
    }
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn a_real_export_with_dates_has_the_edges_of_the_one_with_seconds() {
    let [seconds, dates] = ["digital.csv", "digital_iso.csv"]
        .map(|ending| Trace::of(&corpus("captures", ending)[0].1));
    assert_eq!(seconds.values(), dates.values());
    assert_eq!(seconds.histories.concat().len(), 2 + 1851);
    assert_eq!([seconds.period_ns(), dates.period_ns()], [Some(20.0); 2]);
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn a_real_analog_session_has_the_samples_of_the_scopes_csv() {
    let [session, table] = ["RTC.sr", "RTC.csv"].map(|ending| {
        let trace = Trace::of(&corpus("captures", ending)[0].1);
        let since_start = |(time, volts): &(Ticks, String)| {
            let millivolts = (volts.parse::<f64>().unwrap() * 1e3).round();
            (
                trace.timebase.duration_ns(time - trace.extent.start),
                millivolts,
            )
        };
        trace
            .histories
            .concat()
            .iter()
            .map(since_start)
            .collect::<Vec<_>>()
    });
    assert!(session.len() > 10_000 && session == table);
}
