//! The files that analyzers, scopes and SPICE save, as `instruments` writes them.

use super::instruments::*;
use super::*;

const FORMATS: [&str; 9] = [
    "sal",
    "saleae-bin",
    "dsl",
    "kvdat",
    "bin",
    "isf",
    "wfm",
    "trc",
    "raw",
];
const ONE_SEGMENT: &str = "-4:0 -2:1.5 0:3 2:2.5";
const TWO_SEGMENTS: &str = "-4:0 -2:1.5 0:3 2:2.5 4:NaN 996:0 998:1.5 1000:3 1002:2.5";

fn example(format: &str, index: usize) -> Trace {
    Trace::of(&examples(format)[index])
}

fn plain_sal_channel() -> Vec<u8> {
    sal_channel(2, &E, &[(0, 16)], None)
}

fn sal_with(from: &str, to: &str) -> Vec<u8> {
    assert!(SAL_META.contains(from));
    sal(SAL_META.replace(from, to), &plain_sal_channel())
}

/// The history of a line that starts low and flips at these microseconds.
fn flipping(flips: &[u64]) -> String {
    let levels = [&0]
        .into_iter()
        .chain(flips)
        .zip([0, 1].into_iter().cycle());
    let entries = levels.map(|(sample, level)| format!("{}:{level}", sample * 1000));
    entries.collect::<Vec<_>>().join(" ")
}

#[test]
fn analyzers_sessions_have_their_names_rate_and_edges() {
    for (trace, names) in [
        (example("sal", 0), ["E", "RS"]),
        (example("sal", 1), ["E", "RS"]),
        (example("dsl", 0), ["E", "RS"]),
        (example("kvdat", 0), ["E & more", "CH2"]),
    ] {
        assert_eq!(trace.names(), names);
        assert_eq!(trace.values(), E_AND_RS);
        assert_eq!(trace.period_ns(), Some(1000.0));
        assert_eq!(trace.timebase.time_ns(trace.extent.end), 16_000.0);
        assert_eq!(trace.warnings, [""; 0]);
    }
}

#[test]
fn channels_of_many_batches_are_merged_in_time_order() {
    let busy: Vec<u64> = (1..40_000).map(|index| 3 * index + index % 2).collect();
    let quiet = [70, 9000, 119_999];
    let expected = [flipping(&busy), flipping(&quiet)];
    let header = DSL_HEADER.replace("= 16", "= 120005");
    assert_eq!(
        Trace::of(dsl(header, [&busy, &quiet], 7501)).values(),
        expected
    );
    for version in [1, 2] {
        let chunks = [(0, 50_000), (50_000, 120_005)];
        let [busy, quiet] = [&busy[..], &quiet].map(|it| sal_channel(version, it, &chunks, None));
        let members = [
            ("digital-0.bin", &busy[..]),
            ("digital-5.bin", &quiet),
            ("meta.json", SAL_META.as_bytes()),
        ];
        assert_eq!(Trace::of(archive::zip(&members)).values(), expected);
    }
}

#[test]
fn time_0_of_a_sal_is_the_trigger_only_if_it_is_chosen_and_has_fired() {
    for (from, to) in [("\"trigger\"", "\"startOfCapture\""), ("0.000001", "-1")] {
        assert_eq!(
            Trace::of(sal_with(from, to)).values()[1],
            "1000:0 4000:1 12000:0"
        );
    }
}

#[test]
fn a_trimmed_sal_has_only_the_samples_that_were_kept() {
    let trace = Trace::of(sal(
        SAL_META,
        &sal_channel(1, &E, &[(0, 16)], Some((5, 11))),
    ));
    assert_eq!(trace.values()[0], "5000:1 9000:0 11000:_");
}

#[test]
fn a_gap_between_chunks_is_no_data() {
    let session = sal(SAL_META, &sal_channel(3, &E, &[(0, 6), (10, 16)], None));
    let export = saleae_digital(1, &[4e-6, 9e-6, 11e-6], &[(0.0, 6e-6), (10e-6, 16e-6)]);
    for trace in [session, export].map(Trace::of) {
        assert_eq!(trace.values()[0], "0:0 4000:1 6000:_ 10000:0 11000:1");
        trace.assert_warns("missing, first at 6 µs");
    }
}

#[test]
fn a_sal_warns_of_its_glitch_filter_and_its_analog_channels() {
    Trace::of(sal_with("false", "true")).assert_warns("glitch filter");
    Trace::of(sal_with(
        "\"binData\":[",
        "\"binData\":[{\"type\":\"Analog\"},",
    ))
    .assert_warns("binary");
}

#[test]
fn a_decoder_that_is_set_up_gives_a_channel_its_role() {
    for (format, role) in [("sal", "CS"), ("dsl", "SDA")] {
        let signals = example(format, 0).signals;
        let roles: Vec<_> = signals
            .iter()
            .map(|signal| signal.role.as_deref())
            .collect();
        assert_eq!(roles, [None, Some(role)]);
    }
}

#[test]
fn every_channel_gets_a_name_of_its_own() {
    assert_eq!(
        Trace::of(sal_with("\"RS\"", "\"E\"")).names(),
        ["E 1", "E 2"]
    );
    let unnamed = dsl(DSL_HEADER.replace("= E", "="), [&E, &RS], 1);
    assert_eq!(Trace::of(unnamed).names(), ["2", "RS"]);
}

#[test]
fn a_raw_file_may_list_its_first_variable_beside_the_key() {
    let trace = Trace::of(
        "Title: t\nPlotname: tran\nFlags: real\nNo. Variables: 2\nNo. Points: 2\n\
         Variables:\t0\ttime\ttime\n\t1\te\tvoltage\nValues:\n0\t0\n\t0\n1\t2e-9\n\t5\n",
    );
    assert_eq!(trace.values(), ["0:0 2:5"]);
}

#[test]
fn a_saleae_export_states_its_rate_or_shows_it_in_its_grid() {
    for (index, source) in [(0, SamplingSource::Grid), (1, SamplingSource::Stated)] {
        let trace = example("saleae-bin", index);
        assert_eq!(trace.values(), E_AND_RS[..1]);
        assert_eq!(
            (trace.period_ns(), trace.sampling.source),
            (Some(1000.0), source)
        );
    }
    // Only the last few of these edges are on odd samples.
    let sample = |index: u32| 8 * index + index % 3 * if index < 5000 { 2 } else { 1 };
    let edges: Vec<f64> = (1..5010)
        .map(|index| f64::from(sample(index)) / 24e6)
        .collect();
    let period = Trace::of(saleae_digital(0, &edges, &[(0.0, 1.0)]))
        .sampling
        .period;
    assert_eq!(period, at_rate("24MHz").sample_rate.map(Hertz::period));
}

#[test]
fn scopes_files_have_their_volts_at_their_times() {
    for (format, index, name, values) in [
        ("bin", 0, "1", ONE_SEGMENT),
        ("bin", 1, "CH1", ONE_SEGMENT),
        ("bin", 2, "1", TWO_SEGMENTS),
        ("isf", 0, "Ch2", ONE_SEGMENT),
        ("wfm", 0, "clock", ONE_SEGMENT),
        ("wfm", 1, "clock", TWO_SEGMENTS),
        ("trc", 0, "C3", ONE_SEGMENT),
        ("trc", 1, "C3", ONE_SEGMENT),
        ("trc", 2, "C3", TWO_SEGMENTS),
        ("trc", 3, "C3", TWO_SEGMENTS),
        ("saleae-bin", 2, "capture", ONE_SEGMENT),
        ("saleae-bin", 3, "capture", ONE_SEGMENT),
    ] {
        let trace = example(format, index);
        assert_eq!(
            (trace.names(), trace.values()),
            (vec![name.into()], vec![values.into()]),
            "{format}"
        );
        assert_eq!(trace.period_ns(), Some(2.0), "{format}");
        assert_eq!(
            trace.warnings.len(),
            usize::from(values == TWO_SEGMENTS),
            "{format}"
        );
    }
}

#[test]
fn segments_without_times_of_their_own_follow_one_another() {
    let second_time_tag = 12 + 172 + 128;
    let file = bin("AG10", &[bin_volts("1", 0), bin_volts("1", 1)]);
    let trace = Trace::of(patched(file, second_time_tag, &[0; 8]));
    assert_eq!(
        trace.values(),
        ["-4:0 -2:1.5 0:3 2:2.5 4:NaN 6:0 8:1.5 10:3 12:2.5"]
    );
}

#[test]
fn peak_detect_makes_no_pulse_of_an_edge() {
    let trace = Trace::of(bin_mixed());
    assert_eq!(trace.values()[0], "-4:3 -1:0 3:3");
    trace.assert_warns("peak-detect");
    let envelope = example("isf", 1);
    assert_eq!(envelope.values(), ["-4:0 -2:1.5 0:2.5 2:3"]);
    assert_eq!(envelope.period_ns(), Some(4.0));
}

#[test]
fn a_logic_pod_is_split_into_its_lines() {
    let keysight = Trace::of(bin_mixed());
    assert_eq!(
        keysight.names().join(" "),
        "1 D8 D9 D10 D11 D12 D13 D14 D15 EXT"
    );
    let values = keysight.values();
    assert_eq!(
        [&values[1], &values[8], &values[9]],
        ["-4:0 -2:1 2:0", "-4:0 0:1", "-4:1 0:0"]
    );

    let rigol = example("bin", 3);
    assert_eq!([&rigol.names()[0], &rigol.names()[9]], ["CH1", "D8"]);
    assert_eq!(rigol.values()[9], "-4:0 0:1 2:0");
    rigol.assert_warns("no labels");

    let digital = [(15, 1), (122, 6), (240, 7)].into_iter();
    let tektronix =
        Trace::of(digital.fold(wfm(1, "d0"), |file, (at, byte)| patched(file, at, &[byte])));
    assert_eq!(tektronix.values()[3], "-4:0 4:1 6:0");
    tektronix.assert_warns("lowest bit");
}

#[test]
fn an_isf_may_have_short_keys_and_several_curves() {
    let short = ":WFMP:NR_P 4;BYT_N 2;BN_F RI;BYT_O MSB;WFI \"Ch1\";PT_F Y;XUN \"s\";XIN 2E-9;\
                 XZE -4E-9;PT_O 0;YUN \"V\";YMU 0.5;YOF 2;YZE 0;:CURV ";
    let trace = Trace::of([isf(short), b"\n".to_vec(), isf(ISF_PREAMBLE)].concat());
    assert_eq!(trace.names(), ["Ch1", "Ch2"]);
    assert_eq!(trace.values(), [ONE_SEGMENT; 2]);
}

#[test]
fn a_given_rate_changes_the_uncertainty_and_not_the_times() {
    let trace = Trace::with(kvdat(), &at_rate("500kHz")).unwrap();
    assert_eq!(trace.values(), E_AND_RS);
    assert_eq!(trace.period_ns(), Some(2000.0));
    trace.assert_warns("its own sample rate is 1 MHz");
}

#[test]
fn every_layout_of_a_raw_file_has_the_same_exact_voltages() {
    for trace in examples("raw")[..6].iter().map(Trace::of) {
        assert_eq!(trace.names(), ["v(e)"]);
        assert_eq!(trace.values(), ["0:0 1:1.5 2.5:3 4:2.5"]);
        assert_eq!((trace.period_ns(), trace.warnings.len()), (None, 0));
    }
}

#[test]
fn steps_and_later_plots_are_laid_end_to_end_with_a_gap() {
    let other =
        b"Title: t\nPlotname: AC Analysis\nFlags: complex\nNo. Variables: 1\nNo. Points: 1\n\
                  Variables:\n\t0\tfrequency\tfrequency\nValues:\n0\t1e3,0\n\n";
    assert_refused(other, "AC Analysis");
    let plots = [other, &raw("", 1)[..], other, &raw("ascii", 1)].concat();
    for trace in [raw("ltspice stepped", 2), plots].map(Trace::of) {
        assert_eq!(
            trace.values(),
            ["0:0 1:1.5 2.5:3 4:2.5 4.000001:NaN 10:0 11:1.5 12.5:3 14:2.5"]
        );
        trace.assert_warns("2 steps");
    }
    assert_refused(raw("", 2), "time runs backwards");
}

#[test]
fn an_unknown_format_version_or_quantity_is_named_with_what_to_save() {
    let first = |format| examples(format).remove(0);
    let dsl_with = |from, to| dsl(DSL_HEADER.replace(from, to), [&E, &RS], 1);
    for (file, name, advice) in [
        (
            sal(SAL_META, &sal_channel(4, &E, &[(0, 16)], None)),
            "version 4",
            "CSV",
        ),
        (sal_with("binData", "other"), "version 16", "CSV"),
        (sal_with("\"Digital\"", "\"Analog\""), "analog", "binary"),
        (saleae_analog(2), "version 2", "CSV"),
        (dsl_with("version = 3", "version = 1"), "version 1", "VCD"),
        (dsl_with("version = 3", ""), "version 1", "VCD"),
        (dsl_with("mode = 0", "mode = 1"), "oscilloscope", "CSV"),
        (patched(first("bin"), 0, b"RG02"), "RG02", "CSV"),
        (
            patched(first("bin"), 12 + 48, &[6]),
            "without volts",
            "input channel",
        ),
        (
            isf(&ISF_PREAMBLE.replace("\"s\"", "\"Hz\"")),
            "`Hz`",
            "input channel",
        ),
        (patched(first("wfm"), 9, b"2"), "WFM#002", "CSV"),
        (wfm(1, "IQ_span"), "IQ", "CSV"),
        (patched(first("trc"), 11 + 23, b"1_0"), "LECROY_1_0", "CSV"),
        (
            patched(first("trc"), 11 + 196, b"A"),
            "`A`",
            "voltage probe",
        ),
        (b"\xa5\xa5\0\0\0\0".to_vec(), "Rigol .wfm", "CSV"),
        (b"GHDLwave\n\x10\0".to_vec(), ".ghw", "--fst"),
    ] {
        assert_refused(&file, name);
        assert_refused(&file, advice);
    }
}

#[test]
fn sizes_that_contradict_the_file_are_refused() {
    let (huge, first) = (&[0xff; 4], |format| examples(format).remove(0));
    let channel = |at, bytes: &[u8]| sal(SAL_META, &patched(plain_sal_channel(), at, bytes));
    for (file, words) in [
        (channel(43, &[0]), "more chunks"),
        (channel(59, &[17]), "do not add up"),
        (channel(69, huge), "header is not valid"),
        (channel(77, &[0x83]), "do not add up"),
        (patched(first("saleae-bin"), 36, huge), "less data"),
        (patched(first("saleae-bin"), 36, &[2]), "more data"),
        (patched(first("bin"), 4, huge), "do not add up"),
        (patched(first("bin"), 12 + 12, huge), "do not add up"),
        (patched(first("bin"), 8, huge), "number of segments"),
        (patched(first("wfm"), 72, huge), "number of segments"),
        (patched(first("trc"), 11 + 116, huge), "do not add up"),
        (isf(&ISF_PREAMBLE.replace("NR_PT 4", "NR_PT 5")), "NR_PT"),
    ] {
        assert_refused(file, words);
    }
    let header = DSL_HEADER.replace("= 16", "= 1000");
    Trace::of(dsl(header, [&E, &RS], 1)).assert_warns("states 1000 samples");
}

#[test]
fn each_format_reads_alike_when_gzipped() {
    for file in FORMATS.into_iter().flat_map(examples) {
        assert_eq!(Trace::of(archive::gzip(&file)), Trace::of(file));
    }
}

#[test]
fn a_file_cut_at_any_length_is_an_error_or_a_warning() {
    for format in FORMATS {
        for file in examples(format) {
            let whole = Trace::of(&file);
            for length in 0..file.len() {
                let Ok(cut) = Trace::with(&file[..length], &OpenOptions::default()) else {
                    continue;
                };
                // A .wfm file needs no `tekmeta!` block, and has every sample without it.
                let is_whole = file[length..].starts_with(b"tekmeta!") && cut == whole;
                let warns = cut
                    .warnings
                    .iter()
                    .any(|warning| warning.contains("cut short"));
                assert!(is_whole || warns, "{format} cut to {length}: {cut:?}");
            }
        }
    }
    for version in [1, 2] {
        let channel = sal_channel(version, &E, &[(0, 9), (9, 16)], None);
        for length in 0..channel.len() {
            assert_refused(sal(SAL_META, &channel[..length]), "damaged or cut short");
        }
    }
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn real_files_have_their_first_edges_where_another_decoder_found_them() {
    let index: Vec<serde_json::Value> =
        serde_json::from_slice(&corpus("native", "index.json")[0].1).unwrap();
    let mut compared = 0;
    for expected in index
        .iter()
        .filter(|it| it.to_string().contains("first_change_ns"))
    {
        let trace = Trace::of(
            &corpus(
                "native",
                expected["file"]
                    .as_str()
                    .unwrap()
                    .rsplit('/')
                    .next()
                    .unwrap(),
            )[0]
            .1,
        );
        for (history, channel) in trace
            .histories
            .iter()
            .zip(expected["channels"].as_array().unwrap())
        {
            let first = history
                .get(1)
                .map(|(time, _)| trace.timebase.time_ns(*time));
            assert_eq!(
                first,
                channel["first_change_ns"].as_f64(),
                "{}",
                expected["file"]
            );
            compared += 1;
        }
    }
    assert!(compared > 30);
}
