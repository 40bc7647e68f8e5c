//! The layouts of sigrok's sessions.

use super::archive::{session, zip};
use super::*;

const METADATA: &str =
    "[device 1]\ncapturefile=logic-1\nsamplerate=1 MHz\nprobe1=E\nprobe2=RS\nunitsize=1\n";
/// E is bit 0 and RS bit 1.
const SAMPLES: [u8; 12] = [0, 0, 0, 2, 3, 3, 3, 3, 3, 2, 2, 1];

#[test]
fn version_1_has_one_member_and_indented_keys() {
    let metadata = METADATA.replace('=', " = ").replace('\n', "\r\n\t");
    let members = [
        ("version", b"1".as_slice()),
        ("metadata", metadata.as_bytes()),
        ("logic-1", &SAMPLES),
    ];
    assert_eq!(Trace::of(zip(&members)).values(), E_AND_RS);
}

#[test]
fn chunks_follow_in_numeric_order() {
    let chunks = (1..)
        .zip(SAMPLES)
        .map(|(number, sample)| (format!("logic-1-{number}"), vec![sample]));
    let mut members: Vec<_> = chunks.collect();
    members.extend([
        ("version".into(), "2".into()),
        ("metadata".into(), METADATA.into()),
    ]);
    members.sort();
    assert_eq!(Trace::of(zip(&members)).values(), E_AND_RS);
    members.remove(1);
    assert_refused(zip(&members), "`logic-1-10` is missing");
}

#[test]
fn probe_n_is_bit_n_minus_1_in_samples_of_any_size() {
    for unit in 1..=8 {
        // The unnamed bits between the two toggle in every sample.
        let widen = |(index, sample): (u64, u8)| {
            let (top, sample) = (8 * unit - 1, u64::from(sample));
            let noise = (index % 2) * (((1 << top) - 1) & !0b100);
            let wide = noise | (sample & 1) << 2 | (sample >> 1) << top;
            wide.to_le_bytes().into_iter().take(unit)
        };
        let samples: Vec<u8> = (0..).zip(SAMPLES).flat_map(widen).collect();
        let metadata = format!(
            "[device 1]\nsamplerate=1000000\nprobe3=E\nprobe{}=RS\nunitsize={unit}\n",
            8 * unit
        );
        assert_eq!(
            Trace::of(session(metadata, &samples)).values(),
            E_AND_RS,
            "{unit}"
        );
    }
}

#[test]
fn analog_channels_stand_alone_or_beside_logic() {
    let floats = |volts: &[f32]| volts.iter().flat_map(|volts| volts.to_le_bytes()).collect();
    let read = |metadata: String| {
        Trace::of(zip(&[
            ("version", b"2".to_vec()),
            ("metadata", metadata.into()),
            ("logic-1-1", SAMPLES.into()),
            ("analog-1-3-1", floats(&[4.5; 5])),
            ("analog-1-3-2", floats(&[-0.25; 7])),
        ]))
    };
    let volts = "0:4.5 5000:-0.25";
    let alone = read("[device 1]\nsamplerate=1 MHz\nanalog3=VDD\n".into());
    assert_eq!(alone.values(), [volts]);
    let mixed = read(format!("{METADATA}analog3=VDD\n"));
    assert_eq!(mixed.names(), ["E", "RS", "VDD"]);
    assert_eq!(mixed.values(), [E_AND_RS[0], E_AND_RS[1], volts]);
}

#[test]
fn a_sample_rate_supplies_a_missing_time_base() {
    let file = session(METADATA.replace("samplerate=1 MHz\n", ""), &SAMPLES);
    assert_eq!(Trace::of(&file).period_ns(), None);
    assert_eq!(
        Trace::with(&file, &at_rate("1M")).unwrap().values(),
        E_AND_RS
    );
}

#[test]
fn a_damaged_session_is_refused_with_the_cause() {
    let whole = session(METADATA, &SAMPLES);
    let changed = |from, to| session(METADATA.replace(from, to), &SAMPLES);
    for (file, words) in [
        (
            whole[..whole.len() / 2].to_vec(),
            "zip archive is damaged or cut short",
        ),
        (
            changed("unitsize=1", "unitsize=5"),
            "no whole number of 5-byte samples",
        ),
        (changed("unitsize=1", "unitsize=0"), "has no room"),
        (changed("1 MHz", "fast"), "samplerate of `fast`"),
        (changed("probe", "trigger"), "names no channels"),
        (
            zip(&[("version", "3"), ("metadata", METADATA)]),
            "only versions 1 and 2",
        ),
        (zip(&[("meta.json", "{}")]), "Export Data"),
        (zip(&[("xl/workbook.xml", "")]), "save its sheet as CSV"),
    ] {
        assert_refused(file, words);
    }
}

#[test]
fn probes_that_a_sample_has_no_room_for_are_left_out() {
    let trace = Trace::of(session(
        format!("{METADATA}probe9=8\nprobe16=15\n"),
        &SAMPLES,
    ));
    assert_eq!(trace.values(), E_AND_RS);
    trace.assert_warns("left out 2 probes");
}
