//! Mutated input for every parser: an error is fine, and a panic or a hang is not.
//!
//! ```sh
//! WAVELINT_FUZZ_SECONDS=600 WAVELINT_FUZZ_SEED=7 cargo test --test suite fuzz::csv
//! ```

use std::fmt::Display;
use std::fs;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::LazyLock;

use wavelint::drive::{Bias, Drive, Duty, Picture, Pixels, Waveform};
use wavelint::report::Report;
use wavelint::{Capture, Fosc, Hertz, Listing, OpenOptions, Seconds, Setup, Spec, Volts, decode};

use crate::fuzz_engine::Fuzzer;
use crate::support::Scratch;
use crate::support::archive::{gzip, session, zip};
use crate::support::instruments;

const METADATA: &str = "[global]\nsigrok version=0.5.2\n[device 1]\ncapturefile=logic-1\n\
    samplerate=24 MHz\nprobe1=E\nprobe2=RS\nprobe12=R\\sW\nunitsize=2\n";

const VCD_WORDS: &str = "$end| $var wire 8 % v [7:0] $end |$scope module m $end |$upscope|$comment|\
    $dumpoff|$dumpon|$enddefinitions|#|#-|#1.5|b|r|s|x|z|!|[|]|:| |\n|\r|fs|A0: 1.0 V DC\n|\u{feff}|\x1b";

/// It has rules on rise and fall times, so that voltages are put to use.
static CHIP: LazyLock<Spec> = LazyLock::new(|| Spec::load("ml9044a").unwrap());

/// The files in a folder whose names end in one of these ways, in a fixed order.
fn files(folder: &str, endings: &[&str]) -> Vec<Vec<u8>> {
    let entries = fs::read_dir(folder).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| {
        endings
            .iter()
            .any(|ending| path.to_string_lossy().ends_with(ending))
    });
    paths.sort();
    paths.iter().map(|path| fs::read(path).unwrap()).collect()
}

fn each_of(seeds: &str) -> Vec<Vec<u8>> {
    seeds.split('|').map(Vec::from).collect()
}

/// The value, or else an error that can be shown on a terminal.
fn accepted<T>(outcome: Result<T, impl Display>) -> Option<T> {
    let show = |error: &dyn Display| {
        let message = error.to_string();
        assert!(
            !message.is_empty() && !message.contains('\x1b'),
            "{message:?}"
        );
    };
    outcome.map_err(|error| show(&error)).ok()
}

/// Checks and decodes a capture, and says whether it got a verdict.
fn judges(path: &str, spec: &Spec, setup: &Setup) -> bool {
    let Some(capture) = accepted(Capture::open(path)) else {
        return false;
    };
    accepted(decode::transfers(&capture, spec, setup, |_| {
        ControlFlow::Continue(())
    }));
    let Some(report) = accepted(wavelint::check(&capture, spec, setup)) else {
        return false;
    };
    let report = Report::new(vec![report]);
    report.write_text(&mut Vec::new()).unwrap();
    serde_json::to_string(&report).unwrap();
    true
}

/// The faulty example of each of a built-in's buses that has one.
fn faulty_traces(name: &str, spec: &Spec) -> Vec<String> {
    let path = |bus| format!("traces/{name}-{bus}-faulty.vcd");
    let paths = spec.buses().map(path);
    paths.filter(|path| Path::new(path).exists()).collect()
}

/// Reads a capture whole and in small chunks, which must come to the same.
fn reads(content: &[u8]) -> bool {
    let scratch = Scratch::new();
    let path = scratch.file("capture", content);
    let [whole, chunked] = [None, NonZeroUsize::new(61)].map(|size| {
        let mut options = OpenOptions::default();
        options.chunk_size = size;
        let listing = Capture::open_with(&path, &options).and_then(|capture| Listing::of(&capture));
        listing.map_err(|error| error.to_string())
    });
    assert_eq!(whole, chunked);
    let Some(listing) = accepted(whole) else {
        return false;
    };
    assert!(listing.start_ns <= listing.end_ns && listing.sample_period_ns >= 0.0);
    listing.write_text(&mut Vec::new()).unwrap();

    let mut setup = Setup::default();
    let pins = ["E", "RS1"].into_iter().zip(&listing.signals);
    setup.pins = pins
        .map(|(pin, signal)| format!("{pin}={}", signal.name))
        .collect();
    (setup.bus, setup.vdd) = (Some("parallel".into()), Some(Volts(3.3)));
    judges(&path, &CHIP, &setup);
    true
}

fn loads(text: &str) -> bool {
    let Some(spec) = accepted(Spec::parse("chip.toml", text)) else {
        return false;
    };
    assert!(!spec.to_string().is_empty());
    let chip = spec.chip().to_lowercase();
    let is_chip = |name: &&str| name.starts_with(chip.get(..6).unwrap_or(&chip));
    let traces = faulty_traces(Spec::built_in().find(is_chip).unwrap_or("i2c-fast"), &spec);
    if let Some(trace) = traces.get(text.len() % traces.len().max(1)) {
        judges(trace, &spec, &Setup::default());
    }
    let mut drive = Drive::default();
    drive.spec = Some(&spec);
    accepted(
        drive
            .synthesize(&Picture::TestPattern, None)
            .map(|synthesis| synthesis.summary()),
    );
    true
}

#[test]
fn a_specs_control_codes_reach_no_error_message() {
    let built_in = String::from_utf8(files("specs", &["ml9040.toml"]).concat()).unwrap();
    let renamed = built_in.replace("name = \"ML9040\"", "name = \"ML9040\\u001b[2J\"");
    let plain = "format = 1\nname = \"\\u001b\"\npins = ['A']\n\
                 [bus.\"\\u001b\".rules]\nt = { check = 'width(posedge A)', min = '1 ns' }";
    for text in [&renamed, plain] {
        let spec = Spec::parse("chip.toml", text).unwrap();
        assert!(spec.chip().contains('\x1b'));
        let (mut drive, mut setup) = (Drive::default(), Setup::default());
        (drive.spec, drive.duty) = (Some(&spec), "1/3".parse().ok());
        assert!(accepted(drive.synthesize(&Picture::TestPattern, None)).is_none());
        for bus in [None, Some("other")] {
            setup.bus = bus.map(str::to_owned);
            assert!(!judges("traces/ml9489-serial-clean.vcd", &spec, &setup));
        }
    }
}

#[test]
fn vcd() {
    let mut seeds = files("tests/samples", &[".vcd"]);
    let analyzers = ["ChronoVu", "libsigrok $end $comment channels at 24 MHz"];
    let simulated = String::from_utf8(seeds[0].clone()).unwrap();
    seeds.extend(analyzers.map(|name| simulated.replace("Icarus Verilog", name).into()));
    let words = VCD_WORDS;
    Fuzzer {
        name: "vcd",
        seeds,
        words,
        rounds: 300,
    }
    .run(reads);
}

#[test]
fn traffic() {
    // Each seed starts with a line that names its spec.
    let specs: Vec<_> = Spec::built_in()
        .map(|name| (format!("$comment {name} $end\n"), Spec::load(name).unwrap()))
        .collect();
    let seeds = specs.iter().flat_map(|(label, spec)| {
        let traces = faulty_traces(spec.id(), spec).into_iter();
        traces.map(move |path| [label.as_bytes(), &fs::read(path).unwrap()].concat())
    });
    let (seeds, words) = (
        seeds.collect(),
        "\n0!|\n1!|\nx!|\n0\"|\n1\"|\nz\"|\n0#|\n1#|\n1$|\n0%|\n$dumpoff $end\n|0|1|x|z",
    );
    Fuzzer {
        name: "traffic",
        seeds,
        words,
        rounds: 100,
    }
    .run(move |content| {
        let scratch = Scratch::new();
        let named = specs
            .iter()
            .find(|(label, _)| content.starts_with(label.as_bytes()));
        named.is_some_and(|(_, spec)| {
            judges(&scratch.file("capture", content), spec, &Setup::default())
        })
    });
}

#[test]
fn csv() {
    let seeds = files("tests/samples", &[".csv", ".txt"]);
    let words = ",|;|\t| |\"|.|\n|\r|#|-|e|E-|X|Z|(|)|[|]|:|=|Time|ms|µs|fs|(mV)|Source|Increment,|\
        Start,|Sample rate: |T00:00:00|+02:00|\u{feff}|\u{a0}|−|\x1b";
    Fuzzer {
        name: "csv",
        seeds,
        words,
        rounds: 300,
    }
    .run(reads);
}

#[test]
fn fpga_tables() {
    let rows = |row: fn(u32) -> String| (0..40).map(row).collect::<String>();
    let ila = "Sample in Buffer,Sample in Window,TRIGGER,e,db[7:0],state[1:0]\n".to_owned();
    let ila_rows = rows(|n| format!("{n},{},0,{},{:02x},IDLE\n", n % 20, n / 3 % 2, n * 5));
    let seeds = [
        format!("{ila}{ila_rows}"),
        format!("{ila}Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,HEX,ASCII\n{ila_rows}"),
        "Groups:\nd[3..0] =, d[3], d[0],  hex\n\nData:\ntime unit: ns, e, d[3..0], \n".to_owned()
            + &rows(|n| format!("{}, {}, {:X}, \n", n * 20, n % 2, n % 16)),
        "time,bits,nibble\n".to_owned() + &rows(|n| format!("{n}e-3,{:03b},{:x}\n", n % 8, n % 16)),
    ];
    Fuzzer {
        name: "fpga",
        seeds: seeds.map(Vec::from).into(),
        words: ",|\n|X|Z|0x|0b|-|[|]|:|..|[127:0]|[0:0]|SIGNED|OCTAL|BINARY|Radix - |\x1b",
        rounds: 200,
    }
    .run(reads);
}

/// Two files with any timebases, merged.
#[test]
fn merged_files() {
    let files = [
        "$timescale 3ns $end $timezero -7 $end $var wire 1 ! E $end $enddefinitions $end #0 0! #9 1! #50 0!\n",
        "Time (us),RS1\n-0.025,0\n0.0,1\n0.125,0\n",
        "Start,-20ns\nIncrement,10ns\nE\n0.5\n0.5\n3.5\n1.5\n2.5\n",
        "; Samplerate: 24 MHz\nE,RS1\n0,1\n1,1\n0,0\n",
    ];
    let pairs = files
        .iter()
        .flat_map(|a| files.map(|b| format!("{a}@{b}").into()));
    Fuzzer {
        name: "merge",
        seeds: pairs.collect(),
        words: "fs|ps|s|GHz|Hz|-|e|\n|#",
        rounds: 200,
    }
    .run(|content| {
        let scratch = Scratch::new();
        let parts = content.splitn(2, |byte| *byte == b'@').zip(["a", "b"]);
        let paths: Vec<_> = parts.map(|(part, name)| scratch.file(name, part)).collect();
        let Some(capture) = accepted(Capture::merge(&paths, &OpenOptions::default())) else {
            return false;
        };
        accepted(wavelint::check(&capture, &CHIP, &Setup::default()));
        accepted(Listing::of(&capture)).is_some()
    });
}

#[test]
fn session_metadata() {
    let seeds = vec![METADATA.into(), format!("{METADATA}analog13=VDD\n").into()];
    let words = "=|\n|\\|[device 2]\n|\nprobe|\nanalog|\nunitsize=|\nsamplerate=|GHz|-1|\x1b";
    let samples: Vec<u8> = (0..240).collect();
    Fuzzer {
        name: "metadata",
        seeds,
        words,
        rounds: 200,
    }
    .run(move |metadata| {
        reads(&zip(&[
            ("version", b"2".as_slice()),
            ("metadata", metadata),
            ("logic-1-1", &samples[..101]),
            ("logic-1-2", &samples[101..]),
            ("analog-1-13-1", &samples),
        ]))
    });
}

#[test]
fn zip_and_gzip() {
    let mut seeds = files("tests/samples", &[".sr"]);
    seeds.push(session(METADATA, &[0, 0, 1, 0, 3, 8].repeat(200)));
    seeds.extend(
        files("tests/samples", &[".vcd", ".sr"])
            .iter()
            .map(|file| gzip(file)),
    );
    let words = "PK\x01\x02|PK\x03\x04|PK\x05\x06|PK\x06\x06|PK\x06\x07|\x01\0\x10\0|logic-1|\0";
    Fuzzer {
        name: "zip",
        seeds,
        words,
        rounds: 300,
    }
    .run(reads);
}

#[test]
fn fst() {
    let seeds = files("tests/samples", &[".fst"]);
    // Most of the header is padding, so a second seed gives the other blocks more of the edits.
    let header = seeds[0][..330].to_vec();
    let seeds = seeds
        .iter()
        .map(|file| file[header.len()..].to_vec())
        .chain(seeds.clone())
        .collect();
    let words = "\0|\x01|\x02|\x03|\x05|\x06|\x07|\x08|4|F|Z|x|\0\0\0\0\0\0\0\x10";
    Fuzzer {
        name: "fst",
        seeds,
        words,
        rounds: 300,
    }
    .run(move |input| reads(input) | reads(&[&header, input].concat()));
}

/// The formats that analyzers, scopes and SPICE save.
mod native {
    use super::instruments::{DSL_HEADER, E, RS, SAL_META, dsl, examples, sal, sal_channel};
    use super::*;

    /// Small numbers, a huge float and a tiny one.
    const NUMBERS: &str =
        "\0|\x01|\x02|\x03|\x06|@|\x7f\x7f\x7f\x7f\x7f\x7f\x7f\x7f|\0\0\0\0\0\0\x10\0";

    fn fuzz(
        name: &'static str,
        seeds: Vec<Vec<u8>>,
        words: &'static str,
        pack: fn(&[u8]) -> Vec<u8>,
    ) {
        let rounds = 200;
        Fuzzer {
            name,
            seeds,
            words,
            rounds,
        }
        .run(move |input| reads(&pack(input)));
    }

    fn fuzz_files(format: &'static str, words: &'static str) {
        fuzz(format, examples(format), words, <[u8]>::to_vec);
    }

    #[test]
    fn sal_metadata() {
        let words = "{|}|[|]|,|:|\"|null|true|-|\"Analog\"|\"Digital\"|\\u001b";
        fuzz("sal-meta", vec![SAL_META.into()], words, |meta| {
            sal(meta, &sal_channel(2, &E, &[(0, 16)], None))
        });
    }

    #[test]
    fn sal_channels() {
        let chunks = [(0, 9), (9, 400), (500, 90_000)];
        let seeds = [(1, None), (2, Some((2, 600))), (3, None)];
        let seeds = seeds.map(|(version, kept)| sal_channel(version, &E, &chunks, kept));
        fuzz("sal-channel", seeds.into(), NUMBERS, |channel| {
            sal(SAL_META, channel)
        });
    }

    #[test]
    fn saleae_export() {
        fuzz_files("saleae-bin", NUMBERS);
    }

    #[test]
    fn dsview() {
        let seeds = vec![DSL_HEADER.into(), DSL_HEADER.replace("16", "150").into()];
        let words = "=|\n|\nprobe|\nprobe2 =|GHz|-1|\x1b";
        fuzz("dsl", seeds, words, |header| dsl(header, [&E, &RS], 10));
    }

    #[test]
    fn kingst() {
        fuzz_files(
            "kvdat",
            "\0|\x01|\x10|##D\0|kvdat\0\0\0|<|>|&|&#27;|,1|<chnShowName2>",
        );
    }

    #[test]
    fn keysight_and_rigol() {
        fuzz_files("bin", NUMBERS);
    }

    #[test]
    fn tektronix_isf() {
        fuzz_files("isf", ";|:| |\"|#|\n|RP|FP|LSB|ENV|E-|:CURVE #10|\x1b");
    }

    #[test]
    fn tektronix_wfm() {
        fuzz_files("wfm", NUMBERS);
    }

    #[test]
    fn lecroy() {
        fuzz_files("trc", NUMBERS);
    }

    #[test]
    fn spice() {
        let words = "\n|\t|:|,|\0|e-|complex|stepped|fastaccess|double|voltage|time|\nOffset: 1|\
            \nCommand: LTspice|\nBinary:\n|\nValues:\n|\x1b";
        fuzz_files("raw", words);
    }
}

#[test]
fn command_tables() {
    // Only the table is mutated, so that most of the inputs reach its parsers and the engine.
    let chip = String::from_utf8(files("specs", &["st7032.toml"]).concat()).unwrap();
    let (buses, _) = chip.split_once("[controller]").unwrap();
    let tables = [
        files("specs", &[".toml"]),
        files("specs/families", &[".toml"]),
    ]
    .concat();
    let table = |text: &Vec<u8>| {
        let text = String::from_utf8_lossy(text);
        Some(text[text.find("\n[controller")?..].into())
    };
    let words = "[|]|(|)|{|}|,|;|..|:|?|??|!|-|/|%|&|^|==|0|1|31|32|0x|4294967296|1.5|x|WORD|unknown| as | stop| bytes";
    let buses = buses.to_owned();
    Fuzzer {
        name: "command tables",
        seeds: tables.iter().filter_map(table).collect(),
        words,
        rounds: 100,
    }
    .run(move |table| {
        let text = format!("{buses}{}", String::from_utf8_lossy(table));
        let Some(spec) = accepted(Spec::parse("chip.toml", &text)) else {
            return false;
        };
        let mut setup = Setup::default();
        setup.bus = Some("serial".into());
        setup.pins = ["SCLK=SCL", "RS=A0", "CSB=CS1"].map(str::to_owned).into();
        !spec.to_string().is_empty() && judges("traces/st7565r-serial-faulty.vcd", &spec, &setup)
    });
}

#[test]
fn specs() {
    let seeds = files("specs", &[".toml"]);
    let words =
        "[|]|{|}|\"|'|,|=|.|\n|min|max|check|extends|width|ns|Hz|V|%|true|[]|{}|\"\"|µ|\\u001b|\\n";
    Fuzzer {
        name: "spec",
        seeds,
        words,
        rounds: 100,
    }
    .run(|text| loads(&String::from_utf8_lossy(text)));
}

#[test]
fn rule_expressions() {
    let built_in = String::from_utf8(files("specs", &["ml9040.toml"]).concat()).unwrap();
    let checks = built_in.split("check = \"").skip(1);
    let seeds = checks
        .filter_map(|rest| Some(rest.split_once('"')?.0.into()))
        .collect();
    let words =
        "(|)|{|}|!|~|&|&&&|\x7f|,| |..|[|]|posedge |negedge | until |setup|hold|delay|DB|DB7|E|é";
    Fuzzer {
        name: "expression",
        seeds,
        words,
        rounds: 100,
    }
    .run(|check| {
        let check = serde_json::to_string(&String::from_utf8_lossy(check)).unwrap();
        let rule = format!("t = {{ name = 'T', check = {check}, min = '1 ns' }}");
        loads(&format!(
            "format = 1\nextends = 'ml9040'\n[bus.parallel.rules]\n{rule}"
        ))
    });
}

#[test]
fn values_with_units() {
    let seeds = each_of(
        "450ns|4.1 ms|−1e-3 s|2 min|24 MHz|24MS/s|4k7|3V3|3,3 V|50mV|1/4|static|lines:13|max",
    );
    let words = "e|E-|.|,|_|+|-|−|/|:| |µ|k|M|G|f|V|Hz|s|h|İ|\x1b";
    Fuzzer {
        name: "value",
        seeds,
        words,
        rounds: 5000,
    }
    .run(|text| {
        let text = String::from_utf8_lossy(text);
        let shown = [
            accepted(text.parse::<Seconds>()).map(|time| time.to_string()),
            accepted(text.parse::<Hertz>()).map(|rate| format!("{rate} {}", rate.period())),
            accepted(text.parse::<Volts>()).map(|volts| volts.to_string()),
            accepted(text.parse::<Fosc>()).map(|fosc| format!("{fosc:?}")),
            accepted(text.parse::<Duty>()).map(|duty| duty.to_string()),
            accepted(text.parse::<Bias>()).map(|bias| bias.to_string()),
            accepted(text.parse::<Waveform>()).map(|waveform| waveform.to_string()),
        ];
        shown.iter().any(Option::is_some)
    });
}

#[test]
fn pixel_files() {
    let seeds = each_of("#..#\n.##?\n|#\r\n.\r\n#\r\n|  #…#\n  ?????\n");
    let words = "#|.|?|\n|\r|#\n| |…|\u{feff}|\0|\x1b";
    Fuzzer {
        name: "pixels",
        seeds,
        words,
        rounds: 300,
    }
    .run(|content| {
        let scratch = Scratch::new();
        let Some(pixels) = accepted(Pixels::open(scratch.file("picture", content))) else {
            return false;
        };
        let drive = Drive::default();
        accepted(
            drive
                .synthesize(&Picture::Pixels(pixels), None)
                .map(|synthesis| synthesis.summary()),
        );
        true
    });
}
