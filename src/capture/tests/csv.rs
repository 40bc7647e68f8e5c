//! The layouts in which instruments write tables.

use super::*;

const CH1: [f64; 10] = [0.04, 0.0, 0.08, 1.6, 3.28, 3.32, 3.28, 3.24, 1.2, -0.04];
const CH2: [f64; 10] = [3.2, 3.24, 3.2, 3.2, 3.16, 0.4, 0.12, 0.08, 0.08, 0.12];

/// What `analog-*` in `tests/samples` hold.
pub(super) const VOLTS: [&str; 2] = [
    "-40:0.04 -20:0 0:0.08 20:1.6 40:3.28 60:3.32 80:3.28 100:3.24 120:1.2 140:-0.04",
    "-40:3.2 -20:3.24 0:3.2 40:3.16 60:0.4 80:0.12 100:0.08 140:0.12",
];

/// Those samples under `heading`. In `row`, `{s}`, `{us}` and `{ns}` are the time, `{i}` is the
/// row's number, and `{a}`, `{b}`, `{a_mV}` and `{b_mV}` are the voltages.
fn scope_export(heading: &str, row: &str) -> String {
    let rows = (0..10).map(|index| {
        let (ns, a, b) = (20 * index as i32 - 40, CH1[index], CH2[index]);
        let cells = [
            ("{i}", index.to_string()),
            ("{s}", format!("{:e}", f64::from(ns) / 1e9)),
            ("{us}", format!("{:.2}", f64::from(ns) / 1e3)),
            ("{ns}", ns.to_string()),
            ("{a}", a.to_string()),
            ("{b}", b.to_string()),
            ("{a_mV}", format!("{:.0}", a * 1e3)),
            ("{b_mV}", format!("{:.0}", b * 1e3)),
        ];
        let fill = |row: String, (mark, cell): &(&str, String)| row.replace(mark, cell);
        cells.iter().fold(format!("{row}\n"), fill)
    });
    format!("{heading}\n{}", rows.collect::<String>())
}

#[test]
fn every_analyzers_layout_gives_the_same_edges() {
    for (name, content) in samples("logic-") {
        let trace = Trace::of(content);
        assert_eq!(trace.names(), ["E", "RS"], "{name}");
        let mut expected = E_AND_RS.map(String::from);
        if name == "logic-waveforms.csv" {
            expected = expected.map(|wire| wire + " 12000:_");
        }
        assert_eq!(trace.values(), expected, "{name}");
        assert_eq!(trace.period_ns(), Some(1000.0), "{name}");
        assert_eq!(trace.timebase.time_ns(trace.extent.end), 12_000.0, "{name}");
        assert_eq!(trace.warnings, [""; 0], "{name}");
    }
}

#[test]
fn every_scopes_layout_gives_the_same_samples() {
    for (name, content) in samples("analog-") {
        let names = match name.as_str() {
            "analog-keysight.csv" => ["1", "2"],
            "analog-picoscope.csv" => ["Channel A", "Channel B"],
            "analog-picoscope-german.csv" => ["Kanal A", "Kanal B"],
            "analog-tektronix-beside.csv" => ["CH3", "CH4"],
            _ => ["CH1", "CH2"],
        };
        let trace = Trace::of(content);
        assert_eq!(trace.names(), names, "{name}");
        assert_eq!(trace.values(), VOLTS, "{name}");
        assert_eq!(trace.period_ns(), Some(20.0), "{name}");
        assert_eq!(trace.warnings, [""; 0], "{name}");
    }
}

#[test]
fn layouts_of_no_known_vendor_give_the_same_samples() {
    for (heading, row) in [
        ("", "{s},{a},{b}"),
        ("in us,CH1 in mV,CH2 in V", "{us},{a_mV},{b}"),
        ("[s],CH1[V],CH2[V]", "{s},{a},{b}"),
        (r#""t / µs","CH1 / mV","CH2 / V""#, "{us},{a_mV},{b}"),
        ("Time（us）,CH1（mV）,CH2（V）", "{us},{a_mV},{b}"),
        ("Time in us,CH1,CH2", "{us},{a},{b}"),
        ("Elapsed us,CH1,CH2", "{us},{a},{b}"),
        ("TimeUs,CH1,CH2", "{us},{a},{b}"),
        ("nanos,CH1,CH2", "{ns},{a},{b}"),
        ("Time,CH1,CH2", "{ns}ns,{a_mV}mV,{b} V"),
        ("Time,CH1,CH2\nus,V,U", "{us},{a},{b}"),
        ("Time,CH1,CH2\nus,,", "{us},{a},{b}"),
        ("CH1,CH2,Time (s)", "{a},{b},{s}"),
        ("CH1,CH2,t", "{a},{b},{s}"),
        ("CH1,CH2,X", "{a},{b},{s}"),
        ("CH1,Elapsed us,CH2", "{a},{us},{b}"),
        (",t,CH1,CH2", "{i},{s},{a},{b}"),
        (",time,CH1,CH2", "{i},{s},{a},{b}"),
        ("Sample,Time(S),CH1(V),CH2(V)", "{i},{s},{a},{b}"),
        ("TIME,CH1,,TIME,CH2", "{s},{a},,{s},{b}"),
        ("# time CH1 CH2", "{s} {a} {b}"),
        ("Time (us)  CH1 (mV)  CH2 (V)", "{us}  {a_mV}  {b}"),
        ("% Scope\n% Time (s), CH1 (V), CH2 (V)", "{s}, {a}, {b}"),
        (
            "Horizontal Units,us\nVertical Units,mV,V\nTIME,CH1,CH2",
            "{us},{a_mV},{b}",
        ),
        (
            "Unit:(mV)\nStart,-40ns\nTime interval:,0.02uS\nindex,CH1,CH2",
            "{i},{a_mV},{b_mV}",
        ),
        (
            "Source,CH1,Source,CH2,\nSampling Period,2e-8,Sampling Period,2e-8,\nWaveform Data,,Waveform Data,,",
            "{s},{a},{s},{b},",
        ),
        (
            "TraceName,CH1,CH2\nBlockSize,10,10\nHResolution,2E-8,2E-8\nHOffset,-4E-8,-4E-8\nHUnit,s,s",
            ",{a},{b}",
        ),
        (
            "TraceName,CH1,CH2\nHResolution,2E-8,2E-8\nHOffset,-4E-8,-4E-8\nTime,10:00:00,10:00:00",
            ",{a},{b}",
        ),
        ("Start,-40ns\nIncrement,20ns\nTime,10:00 AM", "{a},{b}"),
    ] {
        let trace = Trace::of(scope_export(heading, row));
        assert_eq!(trace.names(), ["CH1", "CH2"], "{heading}");
        assert_eq!(trace.values(), VOLTS, "{heading}");
        assert_eq!(trace.warnings, [""; 0], "{heading}");
    }
}

#[test]
fn a_unit_at_the_end_of_a_name_scales_volts_and_spares_wires() {
    let trace = Trace::of(scope_export("time_ns,sda_mV,scl_v", "{ns},{a_mV},{b}"));
    assert_eq!(trace.values(), VOLTS);
    let trace = Trace::of("Time [us],PS,LCD_MS\n0,0,1\n3,1,0\n");
    assert_eq!(trace.names(), ["PS", "LCD_MS"]);
    assert_eq!(trace.values(), ["0:0 3000:1", "0:1 3000:0"]);
    assert_eq!(Trace::of("Time [us],PS\n0,0\n3,1\n").names(), ["PS"]);
}

#[test]
fn a_time_column_that_names_no_unit_is_seconds_with_a_warning() {
    let trace = Trace::of(scope_export("Abscissa,CH1,CH2", "{s},{a},{b}"));
    assert_eq!(trace.values(), VOLTS);
    trace.assert_warns("`Abscissa` is taken for times in seconds");
}

#[test]
fn a_column_that_could_be_the_missing_times_is_warned_of() {
    let trace = Trace::of(scope_export("CH1,CH2,Abscissa", "{a},{b},{s}"));
    trace.assert_warns("`Abscissa`, rises in every row");
}

#[test]
fn empty_and_off_scale_samples_are_no_data() {
    let trace = Trace::of("x-axis,1\nsecond,Volt\n0,\n1E-6,2.5\n2E-6,+9.9E+37\n3E-6,0.5\n");
    assert_eq!(trace.names(), ["1"]);
    assert_eq!(trace.values(), ["0:NaN 1000:2.5 2000:NaN 3000:0.5"]);
    Trace::of("Time [us],E,RS\n0,0,0\n3,,1\n4,1,1\n").assert_warns("`E`, has empty cells");
}

#[test]
fn a_simulators_uneven_times_are_exact() {
    let trace = Trace::of(sample("exact-ngspice.txt"));
    assert_eq!(trace.sampling.source, SamplingSource::Simulator);
    assert!(trace.values()[0].starts_with("0:0.04 0.001:0 0.002:0.08 0.004:1.6 1:3.28 5:3.32"));

    let corners =
        "time_s,SDA\n0,0\n1e-06,0\n1.05e-06,5\n4e-06,5\n4.05e-06,0\n8e-06,0\n8.05e-06,5\n1e-05,5\n";
    let trace = Trace::of(corners);
    assert_eq!(trace.period_ns(), None);
    assert_eq!(trace.signals[0].kind, SignalKind::Analog { held: false });
}

#[test]
fn synthesized_levels_are_held_between_rows() {
    let trace = Trace::of(sample("exact-synth.csv"));
    assert_eq!(trace.period_ns(), None);
    let is_held = |signal: &Signal| signal.kind == SignalKind::Analog { held: true };
    assert!(trace.signals.iter().all(is_held));
}

#[test]
fn logic_and_analog_columns_can_be_mixed() {
    let trace = Trace::of("Time [us],E,VDD\n0,0,4.9\n1,1,5\n2,0,5.1\n");
    assert_eq!(trace.signals[0].kind, SignalKind::WIRE);
    assert_eq!(
        trace.values(),
        ["0:0 1000:1 2000:0", "0:4.9 1000:5 2000:5.1"]
    );
}

#[test]
fn a_sample_rate_supplies_a_missing_time_base() {
    for table in [
        "E,RS\n0,1\n0,1\n1,0\n",
        "Sample,E,RS\n0,0,1\n2,1,0\n5,1,0\n",
    ] {
        let trace = Trace::with(table, &at_rate("4MHz")).unwrap();
        assert_eq!(trace.values(), ["0:0 500:1", "0:1 500:0"], "{table}");
        assert_eq!(trace.period_ns(), Some(250.0));
    }
}

#[test]
fn sigroks_truncated_steps_count_samples() {
    let head = "; CSV generated by libsigrok 0.5.2\n; Samplerate: 16 MHz\nnanoseconds,E,RS\n";
    for rows in [
        "62,0,1\n124,0,1\n186,1,0\n",
        "62.0,0,1\n124.0,0,1\n186.0,1,0\n",
    ] {
        assert_eq!(Trace::of(format!("{head}{rows}")).values()[0], "0:0 125:1");
    }
}

#[test]
fn a_grid_of_31_25_ns_is_found_in_times_rounded_to_the_nanosecond() {
    let row = |index: u32| {
        let samples = 29 * index + index * index % 17;
        format!(
            "{:.9}000000, {}\n",
            f64::from(samples) * 31.25e-9,
            index % 2
        )
    };
    let table = format!("Time[s], A\n{}", (0..200).map(row).collect::<String>());
    assert_eq!(Trace::of(table).period_ns(), Some(31.25));
}

#[test]
fn nothing_is_shown_across_a_gap_in_even_samples() {
    let rows = (0..30).chain(100..130).map(|us| format!("{us},2.5\n"));
    let trace = Trace::of(format!("Time (us),CH1\n{}", rows.collect::<String>()));
    assert_eq!(trace.values(), ["0:2.5 30000:NaN 100000:2.5"]);
    trace.assert_warns("samples are missing in 1 place, first at 30 µs");
}

#[test]
fn a_last_row_that_is_cut_short_is_left_out_with_a_warning() {
    let trace = Trace::of("Time [us],E,RS\n0,0,0\n3,1,1\n7,0");
    assert_eq!(trace.values(), ["0:0 3000:1"; 2]);
    trace.assert_warns("cut short");
}

#[test]
fn tables_of_other_things_are_refused_with_the_cause() {
    for (table, words) in [
        (
            "Time [s],Channel 0\n",
            "line 1: no rows of times and levels",
        ),
        (
            "Time [s],Address,Data,ACK\n0.1,0x3C,0x00,ACK\n",
            "not a decoder's results",
        ),
        (
            "Time[s], Data[Hex]\n0.0, 0\n0.1, 3\n",
            "several channels in one number",
        ),
        (
            "Frequency (Hz),CH1 (dBV)\n0.5,-3\n1.5,-4\n",
            "`Frequency (Hz)` is not in a unit of time",
        ),
        (
            "Time,0.1,0.2,0.3\nCH1,1.5,2.5,3.5\nCH2,3.5,2.5,1.5\n",
            "transpose the table",
        ),
        (
            "Time[s],E,Time[s],RS\n0,0,0,0\n0.1,1,0.3,1\n",
            "several columns of different times",
        ),
        (
            "Time [s],E\n0.2,0\n0.3,1\n0.1,0\n",
            "line 4: time runs backwards",
        ),
        (
            "Time [s],E\n0,0\n0.5,1\n1e30,0\n",
            "line 4: `1e30` in column 1 is too far",
        ),
    ] {
        assert_refused(table, words);
    }
}

#[test]
fn a_column_in_amperes_or_divisions_is_left_out() {
    let rows = "0.1,0.5,0.2\n0.2,1.5,0.3\n0.3,1.5,0.4\n";
    for heading in [
        "Time,CH1,CH2 (mA)",
        "Time,CH1 [V],CH2 [div]",
        "Time,CH1,I(R1)",
        "Time,CH1,CH2\n(ms),(V),(A)",
        "x-axis,CH1,CH2\nsecond,Volt,Ampere",
        "Vertical Units,V,A\nTIME,CH1,CH2",
        "Vertical Units,CH1:V CH2:A\nSource,CH1,CH2\nSecond,Volt,Volt",
    ] {
        let trace = Trace::of(format!("{heading}\n{rows}"));
        assert_eq!(trace.names(), ["CH1"], "{heading}");
        trace.assert_warns("is not in volts");
    }
    for heading in ["Time,A,B", "Time,Probe (A),Probe (B)", "Time,v(a),v(ma)"] {
        assert_eq!(Trace::of(format!("{heading}\n{rows}")).names().len(), 2);
    }
    let beside = "Source,CH1,,0.1,0.5\nVertical Units,A,,0.2,1.5\n,,,0.3,1.5\n";
    assert_refused(beside, "`CH1`, is not in volts");
}

#[test]
fn a_given_rate_that_the_file_belies_is_warned_of() {
    let scope = "Time [us],CH1\n1,0.5\n2,1.5\n3,1.5\n4,0.5\n";
    let stated = "; Samplerate: 1 MHz\nlogic,logic\n0,1\n1,1\n";
    let dump = "$comment Acquisition with 1/8 channels at 1 MHz $end $timescale 1us $end
        $var wire 1 ! E $end $enddefinitions $end #0 0! #3 1! #9";
    let session = archive::session(
        "[device 1]\nsamplerate=1 MHz\nunitsize=1\nprobe1=E",
        &[0, 1],
    );
    for file in [
        scope.as_bytes(),
        stated.as_bytes(),
        dump.as_bytes(),
        &session,
    ] {
        let at = |rate| Trace::with(file, &at_rate(rate)).unwrap();
        at("24MHz").assert_warns("its own sample rate is 1 MHz");
        assert_eq!(at("1MHz").warnings, [""; 0]);
    }
}

#[test]
fn peak_detect_is_refused_by_name_but_the_corners_of_a_square_wave_are_read() {
    let table = |volts: &dyn Fn(u32) -> [f64; 2]| {
        let pair =
            |step| volts(step).map(|volts| format!("{:.5E},{volts}\n", f64::from(step) * 1.2e-6));
        format!(
            "in s,SCL in V\n{}",
            (0..20).flat_map(pair).collect::<String>()
        )
    };
    let peaks = [[0.1, 0.2], [0.1, 3.3], [3.2, 3.3], [0.1, 3.3]];
    assert_refused(table(&|step| peaks[step as usize % 4]), "peak detect");
    assert_refused(table(&|_| [3.3, 3.3]), "peak detect");
    let corners = [[0.0, 3.3], [3.3, 0.0]];
    let square = Trace::of(table(&|step| corners[step as usize % 2]));
    assert!(square.values()[0].starts_with("0:3.3 1200:0 2400:3.3"));
}
