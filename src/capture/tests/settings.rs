//! Rates, intervals and units that are stated above or beside a table.

use super::*;

fn untimed(above: &str, delimiter: &str) -> String {
    format!(
        "{above}\n{}",
        "E,RS\n0,1\n0,1\n1,0\n".replace(',', delimiter)
    )
}

#[test]
fn a_rate_or_an_interval_keeps_its_digits_and_its_unit() {
    for (above, delimiter) in [
        ("Sample Interval,80,ns", ","),
        ("Sample Interval,80,80,(ns),", ","),
        ("Sample Interval,0.08,us,Points,3", ","),
        ("Sample Interval: 0,08 us", ","),
        ("Sample Interval,8e-8,Points,3", ","),
        ("Time Unit,ns\nSample Interval,80", ","),
        ("Sample Interval,80\nHorizontal Units,ns", ","),
        ("Time Unit,ms\nSample Interval (ns),80", ","),
        ("Sample rate,12.5,MSa/s", ","),
        ("Sample rate,12.500,MHz", ","),
        ("Sample rate: 12,5 MHz", ","),
        ("Sample rate: 12,500,000 Hz", ","),
        ("Sample rate,12,500,000,Hz", ","),
        ("Sample rate,\"12,500,000\"", ","),
        ("SampleRate,12500000,12500000", ","),
        ("Sample rate;12.500.000", ";"),
        ("Sample rate (MHz);12,5", ";"),
        ("Sample rate\t12 500\tkHz", "\t"),
        ("# Sample rate = 12,500,000 Hz", " "),
    ] {
        let trace = Trace::of(untimed(above, delimiter));
        assert_eq!(trace.values(), ["0:0 160:1", "0:1 160:0"], "{above}");
    }
    let numbered =
        "Horizontal Units,ns\nStart,-80\nSample Interval,80\nX,CH1\n0,0.5\n1,1.5\n2,1.5\n";
    let beside = "Sample Interval,80,ns,0,0.5\nStart,-80,ns,1,1.5\n,,,2,1.5\n";
    for table in [numbered, beside] {
        assert_eq!(Trace::of(table).values(), ["-80:0.5 0:1.5"], "{table}");
    }
}

#[test]
fn an_unclear_rate_is_refused_unless_there_is_another_time_base() {
    for (above, delimiter, words) in [
        ("Sample rate (kHz);50.000", ";", "`50.000 kHz` has a mark"),
        ("Sample rate\t50.000\tkHz", "\t", "`50.000 kHz` has a mark"),
        ("Sample rate: 50,000 kHz", ",", "`50,000 kHz` has a mark"),
        ("Sample rate,50", ",", "`50` has no unit"),
        ("Sample Interval,20", ",", "`20` has no unit"),
        ("Sample Interval,0.02,?s", ",", "`0.02 ?s` cannot be read"),
        ("Sample Interval (?s),0.02", ",", "`0.02 ?s` cannot be read"),
        (
            "Sample Interval,0.02\nX Unit,?s",
            ",",
            "`0.02` is in a unit",
        ),
    ] {
        let table = untimed(above, delimiter);
        assert_refused(
            &table,
            &format!("line 1: the sample rate or interval {words}"),
        );
        let given = Trace::with(&table, &at_rate("50MHz")).unwrap();
        assert_eq!(given.values()[0], "0:0 40:1", "{above}");
    }
    let timed = Trace::of("Sample rate (kHz);50.000\nTime (ns);E\n0;0\n20;1\n60;0\n");
    assert_eq!(timed.values(), ["0:0 20:1 60:0"]);
}

#[test]
fn a_stated_unit_of_the_times_is_applied() {
    for above in [
        "Time (us) since trigger,E",
        "Time [us] (relative),E",
        "Time (us)*,E",
        "Time in us since trigger,E",
        "X Unit,us\nX,E",
        "Horizontal Units,us\nt,E",
        "X-axis unit: us\nAbscissa,E",
        "Scale,5,Unit,ms\nus,-\nTime,E",
        "Units,us,logic\nTime,E",
        "# times in microseconds\nTime,E",
    ] {
        for (rows, edges) in [
            ("0,0\n3.5,1\n4,0", "0:0 3500:1 4000:0"),
            ("0,0\n3,1\n7,0", "0:0 3000:1 7000:0"),
        ] {
            let trace = Trace::of(format!("{above}\n{rows}\n"));
            assert_eq!(trace.values(), [edges], "{above}");
            assert_eq!(trace.warnings, [""; 0], "{above}");
        }
    }
    for above in [
        "Time (min) since trigger,E",
        "Time (10 us) since trigger,E",
        "?s,-\nTime,E",
    ] {
        assert_refused(
            format!("{above}\n0,0\n3.5,1\n"),
            "give their unit with --timescale",
        );
    }
}

#[test]
fn the_word_second_in_a_heading_is_no_unit() {
    let table = "Increment,20ns\nSample of second run,CH1\n0,0.5\n1,1.5\n2,0.5\n";
    assert_eq!(Trace::of(table).values(), ["0:0.5 20:1.5 40:0.5"]);
}

#[test]
fn each_channel_has_its_own_stated_unit() {
    let volts = ["0:0.5 20:1.5", "0:2.5 20:0.25"];
    for above in [
        "Vertical Units,CH1:V CH2:mV\nSource,CH1,CH2\nSecond,Value,Value",
        "Vertical Units,CH2: mV, CH1: V\nTime,CH1,CH2",
        "Vertical Units: V, mV\nTime,CH1,CH2",
        "CH2 unit: mV\nTime,CH1,CH2",
        "Units,s,V,mV\nTime,CH1,CH2",
        "s,V,mV\nTime,CH1,CH2",
        "Time,CH1 (V) probe,CH2 (mV) probe",
    ] {
        let trace = Trace::of(format!("{above}\n0,0.5,2500\n2e-8,1.5,250\n"));
        assert_eq!(trace.values(), volts, "{above}");
    }
    for table in [
        "Increment,20ns\nVertical Units,V,mV\nCH1,CH2\n1.5,2500\n0.5,250\n",
        "Vertical Units,V,,0,1.5,,Vertical Units,mV,,0,2500\n,,,2e-8,0.5,,,,,2e-8,250\n",
    ] {
        assert_eq!(
            Trace::of(table).values(),
            ["0:1.5 20:0.5", volts[1]],
            "{table}"
        );
    }
    let trace = Trace::of("Vertical Units,CH1:V CH2:mV\nTime,CH1,SDA\n0,0.5,2500\n2e-8,1.5,250\n");
    assert_eq!(trace.values(), volts[..1]);
    trace.assert_warns("`SDA`, could be in any of the stated units");
}
