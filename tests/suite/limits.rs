//! The limits in `docs/limits.md`. Input at a limit is read, and input past it is refused by name.

use wavelint::{Capture, CaptureError, Listing, Spec};

use crate::support::Scratch;
use crate::support::archive::session;

const MIB: usize = 1 << 20;

fn list(content: impl AsRef<[u8]>) -> Result<Listing, CaptureError> {
    let scratch = Scratch::new();
    Listing::of(&Capture::open(scratch.file("capture", content))?)
}

#[track_caller]
fn assert_past(content: impl AsRef<[u8]>, what: &str, most: usize) {
    let error = list(content).map(drop).unwrap_err().to_string();
    let names_it = error.contains(what) && error.ends_with(&format!("past the limit of {most}"));
    assert!(names_it, "{error}");
}

#[track_caller]
fn assert_limit<T: AsRef<[u8]>>(what: &str, most: usize, capture: impl Fn(usize) -> T) {
    list(capture(most)).unwrap();
    assert_past(capture(most + 1), what, most);
}

#[track_caller]
fn assert_spec_limit(most: usize, body: impl Fn(usize) -> String) {
    let load = |amount| {
        Spec::parse(
            "chip.toml",
            &format!("format = 1\nname = 'Chip'\n{}", body(amount)),
        )
    };
    load(most).unwrap();
    let error = load(most + 1).map(drop).unwrap_err().to_string();
    let mut named = error.split("limit").skip(1);
    assert!(
        named.any(|rest| rest.contains(&format!(" {most}"))),
        "{error}"
    );
}

fn dump(header: &str, body: &str) -> String {
    format!(
        "$timescale 1ns $end\n{header}\n$var wire 1 ! e $end\n$enddefinitions $end\n#0\n{body}\n#9\n"
    )
}

fn numbered(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

/// The fields of the sample FST's list of widths, from the block's unpacked length on.
fn fst_with_geometry(change: impl Fn(&mut [u8])) -> Vec<u8> {
    let mut fst = std::fs::read("tests/samples/counter.fst").unwrap();
    let mut at = 0;
    while fst[at] != 3 {
        at += 1 + u64::from_be_bytes(*fst[at + 1..].first_chunk().unwrap()) as usize;
    }
    change(&mut fst[at + 9..]);
    fst
}

#[test]
fn a_word_of_a_vcd_may_have_2_mib_but_a_line_any_length() {
    let comment = |length| format!("$comment {} $end", "a".repeat(length));
    assert_limit("word", 2 * MIB, |length| dump(&comment(length), ""));
    assert_limit("word", 2 * MIB, |length| dump("", &comment(length)));
    list(dump("", &"0! 1! ".repeat(MIB / 2))).unwrap();
}

#[test]
fn a_vector_may_have_a_mebibit() {
    assert_limit("width", MIB, |width| {
        dump(&format!("$var wire {width} a bus $end"), "b1 a")
    });
}

#[test]
fn scopes_may_nest_256_deep() {
    assert_limit("depth", 256, |depth| {
        dump(&"$scope module m $end\n".repeat(depth), "")
    });
}

#[test]
fn a_name_may_have_4096_bytes_in_every_format() {
    let name = |length| "n".repeat(length);
    assert_limit("name", 4096, |length| {
        dump(&format!("$var wire 1 a {} $end", name(length)), "")
    });
    assert_limit("name", 4096, |length| {
        format!("Time,{}\n0.1,0\n0.2,1\n", name(length))
    });
    assert_limit("name", 4096, |length| {
        session(
            format!("[device 1]\nunitsize=1\nprobe1={}", name(length)),
            &[0],
        )
    });
}

#[test]
fn a_table_may_have_lines_of_1_mib_and_4096_columns() {
    assert_limit("line", MIB, |length| {
        format!("Time,E\n0.1,0\n0.2,1\n#{}\n", "-".repeat(length - 1))
    });
    assert_limit("columns", 4096, |columns| {
        numbered(2, |row| format!("0.{row}{}\n", ",1".repeat(columns - 1)))
    });
}

#[test]
fn a_wide_row_over_many_narrow_ones_is_refused_at_the_first_of_those() {
    let table = format!("0.5{}\n{}", ",1".repeat(4000), "1,1\n".repeat(9000));
    let error = list(table).unwrap_err().to_string();
    assert!(error.contains("line 2: `1,1` has 2 cells"), "{error}");
}

#[test]
fn a_session_may_have_1_mib_of_metadata_and_samples_of_512_bytes() {
    let metadata = |unit| format!("[device 1]\nprobe1=E\nunitsize={unit}\n");
    let padded = |size: usize| metadata(1) + &"#".repeat(size - metadata(1).len());
    assert_limit("metadata", MIB, |size| session(padded(size), &[0]));
    assert_limit("sample", 512, |unit| {
        session(metadata(unit), &vec![0; unit])
    });
    let analog = numbered(4097, |index| format!("analog{}=A\n", index + 1));
    assert_past(session(metadata(1) + &analog, &[0]), "channels", 4096);
}

#[test]
fn an_archive_that_claims_over_a_million_members_is_not_listed() {
    let claiming = |members: u64| {
        let mut archive = session("[device 1]\nprobe1=E\nunitsize=1", &[0]);
        let count = members.to_le_bytes();
        let zip64 = [
            b"PK\x06\x06",
            &[0; 20][..],
            &count,
            &count,
            &[0; 16],
            b"PK\x06\x07",
            &[0; 16],
        ];
        let end_record = archive.len() - 22;
        archive.splice(end_record..end_record, zip64.concat());
        archive
    };
    assert_past(claiming(1_000_001), "members", 1_000_000);
    let at_limit = list(claiming(1_000_000)).err();
    assert!(at_limit.is_none_or(|error| !error.to_string().contains("limit")));
}

#[test]
fn what_an_fst_claims_is_held_to_the_limits_before_it_is_read() {
    let claim = |at: usize, amount: u64| {
        fst_with_geometry(|block| block[at..at + 8].copy_from_slice(&amount.to_be_bytes()))
    };
    assert_past(claim(0, 1 << 40), "FST block", 1024 * MIB);
    assert_past(claim(8, 2_000_001), "signals", 2_000_000);
}

#[test]
fn a_time_that_overflows_is_an_error() {
    let latest = (1u64 << 62) - 2;
    let at = |time: u64| dump("", "").replace("#9", &format!("#{time}"));
    assert_eq!(list(at(latest)).unwrap().end_ns, latest as f64);
    for time in [latest + 1, u64::MAX] {
        assert!(
            list(at(time))
                .unwrap_err()
                .to_string()
                .contains("too large")
        );
    }
}

const PINS: &str = "[pins]\nA = {}\n";

fn rule(index: usize) -> String {
    format!("t{index} = {{ name = 'Width', check = 'width(posedge A)', min = '1 ns' }}\n")
}

#[test]
fn a_spec_may_have_256_pins_256_rules_32_buses_and_64_checks_in_a_rule() {
    let pins = |count: usize| numbered(count - 1, |index| format!("P{index} = {{}}\n"));
    assert_spec_limit(256, |count| {
        format!("{PINS}{}[rules]\n{}", pins(count), rule(0))
    });
    assert_spec_limit(256, |count| {
        format!("{PINS}[rules]\n{}", numbered(count, rule))
    });
    let bus = |index| format!("[bus.b{index}.rules]\n{}", rule(0));
    assert_spec_limit(32, |count| format!("{PINS}{}", numbered(count, bus)));
    assert_spec_limit(64, |count| {
        let checks = format!("[{}]", "'width(posedge A)',".repeat(count));
        format!(
            "{PINS}[rules]\n{}",
            rule(0).replace("'width(posedge A)'", &checks)
        )
    });
}

#[test]
fn a_spec_with_a_flood_of_mistakes_shows_only_the_first() {
    let refusal = |body: String| {
        let text = format!("format = 1\nname = 'Chip'\n{body}");
        Spec::parse("chip.toml", &text)
            .map(drop)
            .unwrap_err()
            .to_string()
    };
    let keys = refusal(numbered(4095, |index| format!("key{index} = 1\n")));
    assert!(
        keys.contains("has 1 mistake") && keys.contains("limit of 4096"),
        "{keys}"
    );
    let lines = refusal(numbered(100, |index| format!("key{index} = 1\n")));
    assert_eq!(lines.matches("-->").count(), 50);
    let one_line = refusal(format!("notes = [{}]", "{},".repeat(30_000)));
    assert!(
        one_line.matches("-->").count() < 5 && one_line.ends_with(" more"),
        "{one_line}"
    );
}

#[test]
fn a_spec_may_have_2048_derived_signals() {
    assert_spec_limit(2048, |count| {
        let signals = numbered(count, |index| format!("S{index} = 'A'\n"));
        format!("{PINS}[signals]\n{signals}[rules]\n{}", rule(0))
    });
}

#[test]
fn an_expression_may_nest_32_deep() {
    assert_spec_limit(32, |depth| {
        let nested = format!("{}A{}", "(".repeat(depth), ")".repeat(depth));
        format!("{PINS}[signals]\nB = '{nested}'\n[rules]\n{}", rule(0))
    });
}

#[test]
fn a_spec_may_have_1_mib_and_a_chain_of_16() {
    let scratch = Scratch::new();
    let extending = |base: &str| format!("format = 1\nextends = '{base}'\n");
    let padded = |size: usize| extending("ml9040") + &"#".repeat(size - extending("ml9040").len());
    let refusal = |path: String| Spec::load(path).map(drop).unwrap_err().to_string();
    Spec::load(scratch.file("2.toml", padded(MIB))).unwrap();
    assert!(refusal(scratch.file("2.toml", padded(MIB + 1))).contains("limit of 1 MiB"));

    scratch.file("2.toml", extending("ml9040"));
    for length in 3..=17 {
        scratch.file(
            &format!("{length}.toml"),
            extending(&format!("{}.toml", length - 1)),
        );
    }
    Spec::load(scratch.path("16.toml")).unwrap();
    assert!(refusal(scratch.path("17.toml")).contains("limit of 16"));
    assert!(refusal(scratch.file("loop.toml", extending("loop.toml"))).contains("extend itself"));
}
