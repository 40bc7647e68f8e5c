//! The folded listing.

use super::Host;
use crate::support::{corpus, wavelint};

impl Host {
    /// The lines of the list, without its heading and their times.
    fn listing(&self, options: &[&str]) -> Vec<String> {
        let text = self.run("decode", options).stdout;
        let lines = text.lines().skip(1).take_while(|line| !line.is_empty());
        let words = |line: &str| {
            line.chars()
                .skip(17)
                .collect::<String>()
                .split_whitespace()
                .collect::<Vec<_>>()
                .join(" ")
        };
        lines
            .map(|line| words(line.split(", until").next().unwrap()))
            .collect()
    }

    /// An I2C message, of which the last `refused` bytes get no acknowledge.
    fn message(self, bytes: &[u8], refused: usize) -> Self {
        let mut host = self.set("SDA=0", 5);
        for (index, byte) in bytes.iter().enumerate() {
            for bit in format!("{byte:08b}{}", u8::from(index + refused >= bytes.len())).chars() {
                host = host
                    .set("SCL=0", 1)
                    .set(&format!("SDA={bit}"), 4)
                    .set("SCL=1", 5);
            }
        }
        host.set("SCL=0", 1)
            .set("SDA=0", 4)
            .set("SCL=1", 5)
            .set("SDA=1", 10)
    }
}

#[track_caller]
fn assert_lines(lines: &[String], ends: &[(&str, &str)]) {
    assert_eq!(lines.len(), ends.len(), "{lines:#?}");
    for (line, (start, end)) in lines.iter().zip(ends) {
        assert!(line.starts_with(start) && line.ends_with(end), "{lines:#?}");
    }
}

#[test]
fn a_command_keeps_its_parameters_and_data_is_one_line() {
    let frame: Vec<u8> = (0..=255).cycle().take(1024).collect();
    let host = Host::spi("ssd1306")
        .commands(&[0x20, 0x00, 0x21, 0x00, 0x7F, 0xAF])
        .data(&frame);
    let lines = [
        ("command 0x20", "[20 00]"),
        ("command 0x21", "[21 00 7F]"),
        ("command 0xAF", ""),
        ("data 1,024 bytes", "[00 01 02 03 04 05 06 07 …]"),
        ("1,030 transfers are folded", "--all lists each"),
    ];
    assert_lines(&host.listing(&[]), &lines);
    assert_eq!(host.listing(&["--all"]).len(), 1030);
    assert_eq!(
        host.run("decode", &["--format", "csv"])
            .stdout
            .lines()
            .count(),
        1031
    );
    assert_eq!(
        host.run("decode", &["--format", "json"]).json()["transfers"]
            .as_array()
            .unwrap()
            .len(),
        1030
    );
    assert!(
        host.run("decode", &["--only-screen"])
            .stdout
            .starts_with('┌')
    );
    assert_eq!(host.decoded(&[])["transfers"], serde_json::json!([]));
}

#[test]
fn a_parameter_that_is_sent_as_data_stays_with_its_command() {
    let lines = Host::tft(&[0xFFFF; 4]).listing(&[]);
    assert_lines(
        &lines[1..5],
        &[
            ("command 0x3A", "[3A 55]"),
            ("command 0x29", ""),
            ("command 0x2C", ""),
            ("data 8 bytes", "[all FF]"),
        ],
    );
}

#[test]
fn characters_are_joined_into_their_text_and_a_pause_ends_it() {
    let host = Host::character()
        .data(b"it's 5 \"C\"")
        .set("", 500_000)
        .data(b"ok");
    let lines = [
        ("data 10 bytes: data \"it's 5 \"C\"\" to DDRAM 0x00", ""),
        ("data 2 bytes: data \"ok\" to DDRAM 0x0A", ""),
    ];
    assert_lines(&host.listing(&[])[4..6], &lines);
}

#[test]
fn polls_are_one_line_with_the_first_and_the_last_answer() {
    let poll = |host: Host, status: u8| {
        host.set(&format!("RW=1 DB=0x{status:02X}"), 1)
            .set("E=1", 1)
            .set("E=0", 1)
    };
    let host = Host::new("hd44780u", "E=0 RS=0 RW=0 DB=0x00").commands(&[0x38]);
    let host = poll([0x80; 39].into_iter().fold(host, poll), 0x00);
    assert_eq!(
        host.listing(&[])[1],
        "status 40 polls: Read status: busy … Read status: ready, address 0x00"
    );
}

#[test]
fn data_goes_on_through_i2c_messages_until_a_byte_is_refused() {
    let chunk = [0x78, 0x40, 1, 2, 3];
    let host = Host::new("ssd1306", "SCL=1 SDA=1").message(&[0x78, 0x80, 0x81, 0x80, 0x7F], 0);
    let host = host
        .message(&chunk, 0)
        .message(&chunk, 0)
        .message(&chunk, 1)
        .message(&[0xA0, 0x00], 0);
    let lines = [
        ("address 0x78", ", ACK"),
        ("command 0x81", "[81 7F]"),
        ("data 8 bytes", "[01 02 03 01 02 03 01 02]"),
        ("data 0x03", "NACK"),
        ("address 0xA0", ", ACK"),
        ("data 0x00", ", ACK"),
        ("22 transfers", ""),
    ];
    assert_lines(&host.listing(&[]), &lines);
}

#[test]
fn plain_i2c_keeps_the_address_of_each_message() {
    let host = Host::new("i2c-standard", "SCL=1 SDA=1")
        .message(&[0xA0, 1, 2], 0)
        .message(&[0xA0, 3, 4], 0);
    let lines = [
        ("address", ""),
        ("data", "[01 02]"),
        ("address", ""),
        ("data", "[03 04]"),
        ("6 transfers", ""),
    ];
    assert_lines(&host.listing(&[]), &lines);
}

#[test]
fn frames_that_repeat_are_counted_and_an_odd_command_among_them_is_listed() {
    let frame = |host: Host, (page, last): (u8, u8)| {
        host.commands(&[0xB0 | page, 0x00, 0x10])
            .data(&[[7; 11].as_slice(), &[last]].concat())
    };
    let frames = [[(0, 1); 200].as_slice(), &[(1, 1), (0, 1), (0, 2)]].concat();
    let host = frames.into_iter().fold(Host::spi("st7565r"), frame);
    let lines = [
        ("command 0xB0", ""),
        ("command 0x00", ""),
        ("command 0x10", ""),
        ("data 12 bytes", ""),
        ("796 more lines like the 4 from", " ms"),
        ("command 0xB1", ""),
        ("command 0x00", ""),
        ("command 0x10", ""),
        ("data 12 bytes: data to page 1", ""),
        ("8 more lines like the 4 from", " ms, with other data"),
        ("3,045 transfers", ""),
    ];
    assert_lines(&host.listing(&[]), &lines);
}

#[test]
fn a_scan_of_the_bus_is_a_line_on_each_side_of_the_address_that_answers() {
    let probe =
        |host: Host, address: u8| host.message(&[address << 1], usize::from(address != 0x3C));
    let host = (0x08..=0x77).fold(Host::new("i2c-standard", "SCL=1 SDA=1"), probe);
    let lines = [
        (
            "address 52 addresses in turn: address 0x08",
            "0x3B, write, NACK",
        ),
        ("address 0x78", ", ACK"),
        (
            "address 59 addresses in turn: address 0x3D",
            "0x77, write, NACK",
        ),
        ("112 transfers", ""),
    ];
    assert_lines(&host.listing(&[]), &lines);
}

#[test]
#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]
fn a_real_capture_of_100_000_transfers_folds_to_under_one_percent() {
    let path = corpus("captures/i2c/ssd1306-i2c.sr");
    let run = wavelint(&["decode", &path, "--spec", "ssd1306"]);
    assert_eq!(run.code, 0, "{}", run.stderr);
    assert!(run.stdout.lines().count() < 1000);
    assert!(run.stdout.contains("24 bits that make no word [3C 00 16]"));
}
