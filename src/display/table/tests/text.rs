//! The ST7032 and the ST7920. Expected values are those of the datasheets.

use crate::bus::{Protocol, Traffic};
use crate::display::testing::{Host, MS, US};
use crate::model::Status::{Fail, Pass, Warning};

impl Host {
    /// Slowly enough for any instruction.
    fn put(&mut self, register: u8, bytes: &[u8]) -> &mut Self {
        for &byte in bytes {
            self.strobe(register, false, byte).wait(2 * MS);
        }
        self
    }
}

fn ready(spec: &str, commands: &[u8]) -> Host {
    let mut host = Host::new(spec, Protocol::Parallel);
    host.reset().put(0, commands);
    host
}

fn st7032() -> Host {
    ready("st7032", &[0x38, 0x0C])
}

fn st7920() -> Host {
    ready("st7920", &[0x30, 0x0C, 0x01])
}

#[test]
fn the_st7032s_cursor_goes_from_0x27_to_the_second_line() {
    let outcome = st7032()
        .put(1, b"a\\")
        .put(0, &[0xA7])
        .put(1, b"xy\xB1\x01")
        .run();
    assert_eq!(outcome.text(), ["a¥", "yｱ②"]);
}

#[test]
fn the_st7032_shifts_counts_down_and_clears() {
    let text = |commands: &[u8]| {
        let outcome = st7032().put(1, b"ab").put(0, commands).put(1, b"cd").run();
        outcome.text()[0].to_owned()
    };
    let cases: [(&[u8], &str); 8] = [
        (&[0x18], "bcd"),
        (&[0x1C], " abcd"),
        (&[0x14], "ab cd"),
        (&[0x04], "adc"),
        (&[0x07], "cd"),
        (&[0x1C, 0x02], "cd"),
        (&[0x01, 0x81], " cd"),
        (&[0x08], ""),
    ];
    for (commands, expected) in cases {
        assert_eq!(text(commands), expected, "{commands:02X?}");
    }
}

#[test]
fn the_st7032_draws_glyphs_icons_and_double_height() {
    let mut host = st7032();
    host.put(0, &[0x48])
        .put(1, &[0x11, 0x04])
        .put(0, &[0x80])
        .put(1, &[1]);
    let outcome = host.put(0, &[0x39, 0x58, 0x41]).put(1, &[0x10]).run();
    assert_eq!([0, 1].map(|y| &outcome.row(y)[..5]), ["#...#", "..#.."]);
    assert_eq!(&outcome.row(16)[..10], "?????#....");
    let outcome = host.put(0, &[0x34]).run();
    assert_eq!([1, 2].map(|y| &outcome.row(y)[..5]), ["#...#", "..#.."]);
}

#[test]
fn the_st7032_forbids_two_tall_lines_and_the_test_bit() {
    let status = |command| st7032().put(0, &[command]).run().status("command");
    assert_eq!([0x34, 0x3C, 0x3A].map(status), [Pass, Fail, Fail]);
    let status = |command| st7032().put(0, &[command]).run().status("address-range");
    assert_eq!(
        [0xA7, 0xA8, 0xE7, 0xE8].map(status),
        [Pass, Fail, Pass, Fail]
    );
}

#[test]
fn the_st7032s_waits_follow_its_oscillator() {
    let statuses = |command, wait| {
        let outcome = st7032()
            .strobe(0, false, command)
            .wait(wait)
            .put(1, b"a")
            .run();
        ["busy", "busy-margin"].map(|rule| outcome.status(rule))
    };
    assert_eq!(statuses(0x06, 18_499), [Fail, Warning]);
    assert_eq!(statuses(0x06, 18_500), [Pass, Warning]);
    assert_eq!(statuses(0x06, 26_300), [Pass, Pass]);
    assert_eq!(statuses(0x01, 760 * US - 1), [Fail, Warning]);
    assert_eq!(statuses(0x01, 1080 * US), [Pass, Pass]);

    let status = |wait| {
        let mut host = Host::new("st7032", Protocol::Parallel);
        host.mark(Traffic::PowerOn)
            .wait(wait)
            .put(0, &[0x38])
            .run()
            .status("busy")
    };
    assert_eq!([40 * MS - 1, 40 * MS].map(status), [Fail, Pass]);
}

#[test]
fn the_st7920_folds_its_text_lines_and_its_graphics() {
    let mut host = st7920();
    for (address, text) in [(0x80, b"11"), (0x90, b"22"), (0x88, b"33"), (0x99, b"44")] {
        host.put(0, &[address]).put(1, text);
    }
    assert_eq!(host.run().text(), ["11", "22", "33", "  44"]);

    let mut host = st7920();
    let outcome = host
        .put(0, &[0x34, 0x36, 0x82, 0x89])
        .put(1, &[0x80, 0x01])
        .run();
    assert_eq!(&outcome.row(34)[14..34], "??#..............#??");
    assert_eq!(outcome.raised(), [""; 0]);
    assert_eq!(&host.put(0, &[0x03, 0x42]).run().row(32)[16..18], "#.");
    assert_eq!(&host.put(0, &[0x04]).run().row(32)[16..18], ".#");
    assert_eq!(&host.put(0, &[0x01]).run().row(32)[14..18], "....");
}

#[test]
fn the_st7920s_glyphs_are_16_dots_wide() {
    let mut host = st7920();
    host.put(0, &[0x50])
        .put(1, &[0xC0, 0x01])
        .put(0, &[0x81])
        .put(1, &[0x00, 0x02]);
    assert_eq!(&host.run().row(0)[15..33], ".##.............#.");
}

#[test]
fn a_short_wait_on_the_st7920_warns_but_after_clear_it_fails() {
    let status = |command, wait| {
        let mut host = st7920();
        host.strobe(0, false, command)
            .wait(wait)
            .put(1, b"a")
            .run()
            .status("busy")
    };
    assert_eq!(
        [72 * US - 1, 72 * US].map(|wait| status(0x06, wait)),
        [Warning, Pass]
    );
    assert_eq!(
        [1600 * US - 1, 1600 * US].map(|wait| status(0x01, wait)),
        [Fail, Pass]
    );
}
