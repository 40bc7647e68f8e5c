//! Our bytes against those of sigrok-cli's decoders, on every real I2C and serial capture.

use std::fmt::Write;
use std::io::Read;
use std::process::Command;

use crate::support::{Scratch, corpus, wavelint};

const I2C: &str = "i2c:scl=SCL:sda=SDA:address_format=unshifted";
const I2C_BYTES: &str = "i2c=address-read:address-write:data-read:data-write";

/// A serial bus that is selected while CS is low.
const SERIAL_SPEC: &str = r#"
format = 1
name = "serial"
pins = ["CLK", "DAT", "CS"]
bus.serial = { framing = "serial", clock = "posedge CLK", data = "DAT", select = "!CS" }
"#;

fn capture(name: &str) -> String {
    corpus(&format!("captures/{name}"))
}

fn sigrok(path: &str, decoder: &str, annotations: &str) -> Vec<u64> {
    let mut command = Command::new("sigrok-cli");
    command.args(["-i", path, "-P", decoder, "-A", annotations]);
    if path.ends_with(".vcd") {
        // The order of the edges is all that its decoders need.
        command.args(["-I", "vcd:compress=2"]);
    }
    let output = command.output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let text = String::from_utf8(output.stdout).unwrap();
    let bytes = text
        .lines()
        .filter_map(|line| u64::from_str_radix(line.rsplit(' ').next()?, 16).ok());
    let bytes: Vec<u64> = bytes.collect();
    assert!(!bytes.is_empty(), "{path}");
    bytes
}

fn ours(path: &str, options: &str) -> Vec<u64> {
    let args = [
        vec!["decode", path, "--format", "csv", "--spec"],
        options.split(' ').collect(),
    ];
    let list = wavelint(&args.concat()).stdout;
    list.lines()
        .skip(1)
        // sigrok says nothing of bits that make no byte.
        .filter(|row| row.split(',').nth(2) != Some("bits"))
        .map(|row| row.split(',').nth(4).unwrap().parse().unwrap())
        .collect()
}

/// sigrok cannot read these exports, so their rows become the steps of a VCD.
fn as_vcd(name: &str, columns: &[&str], threshold: f64, scratch: &Scratch) -> String {
    let mut bytes = std::fs::read(capture(name)).unwrap();
    if name.ends_with(".gz") {
        flate2::read::GzDecoder::new(&std::mem::take(&mut bytes)[..])
            .read_to_end(&mut bytes)
            .unwrap();
    }
    let text = String::from_utf8_lossy(&bytes);
    let rows = text
        .lines()
        .skip_while(|row| !row.to_lowercase().starts_with("time"))
        .skip(1);
    let mut vcd = "$timescale 1 us $end\n".to_owned();
    columns
        .iter()
        .for_each(|name| writeln!(vcd, "$var wire 1 {name} {name} $end").unwrap());
    vcd += "$enddefinitions $end\n";
    for (step, row) in rows.enumerate() {
        writeln!(vcd, "#{step}").unwrap();
        for (name, cell) in columns.iter().zip(row.split(',').skip(1)) {
            let is_high = cell.trim().parse::<f64>().unwrap() > threshold;
            writeln!(vcd, "{}{name}", u8::from(is_high)).unwrap();
        }
    }
    scratch.file("export.vcd", vcd + "#99999999\n")
}

#[test]
#[cfg_attr(
    not(all(has_corpus, has_sigrok_cli)),
    ignore = "needs WAVELINT_CORPUS and sigrok-cli"
)]
fn i2c_sessions_decode_alike() {
    let files = std::fs::read_dir(capture("i2c")).unwrap();
    let mut sessions: Vec<String> = files
        .map(|file| file.unwrap().path().display().to_string())
        .collect();
    sessions.retain(|path| path.ends_with(".sr"));
    sessions.push(capture("analog/sainsmart_dds120_powerup_scl_analog.sr"));
    assert!(sessions.len() >= 9);
    for session in sessions {
        let expected = sigrok(&session, I2C, I2C_BYTES);
        let twin = session.replace(".sr", ".vcd");
        for path in [session, twin]
            .iter()
            .filter(|path| std::fs::exists(path).unwrap())
        {
            assert!(ours(path, "i2c-standard") == expected, "{path}");
        }
    }
}

#[test]
#[cfg_attr(
    not(all(has_corpus, has_sigrok_cli)),
    ignore = "needs WAVELINT_CORPUS and sigrok-cli"
)]
fn analog_i2c_decodes_alike() {
    let (scratch, export) = (Scratch::new(), "analog/tek_mdo4104c_RTC.csv");
    let expected = sigrok(
        &as_vcd(export, &["SDA", "SCL"], 2.5, &scratch),
        I2C,
        I2C_BYTES,
    );
    assert_eq!(
        ours(
            &capture(export),
            "i2c-standard --vdd 5 --pin SDA=CH1 --pin SCL=CH2"
        ),
        expected
    );
    assert_eq!(
        ours(&capture("analog/RTC.sr"), "i2c-standard --vdd 5"),
        expected
    );
}

#[test]
#[cfg_attr(
    not(all(has_corpus, has_sigrok_cli)),
    ignore = "needs WAVELINT_CORPUS and sigrok-cli"
)]
fn graphic_serial_buses_decode_alike() {
    for (name, pins) in [
        ("mx340_power_up.vcd", "clk=SCL:mosi=SI:cs=CS_N"),
        ("mx340_standby.vcd", "clk=SCL:mosi=SI:cs=CS_N"),
        ("mx340_update.vcd", "clk=SCL:mosi=SI:cs=CS_N"),
        ("ssd1306-spi.sr", "clk=CLK:mosi=MOSI:cs=CS"),
        ("st7735_snippet.sr", "clk=SCLK:mosi=MOSI:cs=CS"),
    ] {
        let path = capture(&format!("graphic-serial/{name}"));
        assert!(
            ours(&path, "st7565r") == sigrok(&path, &format!("spi:{pins}"), "spi=mosi-data"),
            "{name}"
        );
    }
}

#[test]
#[cfg_attr(
    not(all(has_corpus, has_sigrok_cli)),
    ignore = "needs WAVELINT_CORPUS and sigrok-cli"
)]
fn three_wire_buses_decode_alike() {
    let scratch = Scratch::new();
    let spec = scratch.file("serial.toml", SERIAL_SPEC);
    let both = |name: &str, theirs: String, pins: &str, our_pins: &str| {
        let expected = sigrok(&theirs, &format!("spi:clk=CLK:{pins}"), "spi=mosi-data");
        (
            ours(&capture(name), &format!("{spec} {our_pins}")),
            expected,
        )
    };
    let name = "three-wire/max6921_data_10mhz.sr";
    let (found, expected) = both(
        name,
        capture(name),
        "mosi=DATA:cs=LOAD",
        "--pin DAT=DATA --pin CS=LOAD",
    );
    // It starts inside a frame, which sigrok counts from the first clock and we from its end.
    assert_eq!(found[2..], expected[2..]);

    let name = "three-wire/logic2_iso8601_74hc595.csv";
    let theirs = as_vcd(name, &["SER", "CLK", "RCK"], 0.5, &scratch);
    let (found, expected) = both(
        name,
        theirs,
        "mosi=SER:cs=RCK",
        "--pin DAT=SER --pin CS=RCK",
    );
    assert_eq!(found, expected);

    let name = "three-wire/upd16432b_radio-fm1-min.csv.gz";
    let theirs = as_vcd(name, &["STB", "DAT", "CLK"], 0.5, &scratch);
    let (found, expected) = both(
        name,
        theirs,
        "mosi=DAT:cs=STB:cs_polarity=active-high",
        "--pin CS=!STB",
    );
    assert_eq!(found, expected);
}
