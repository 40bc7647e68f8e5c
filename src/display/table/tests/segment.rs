//! Expected values are those of the datasheet.

use crate::bus::{Protocol, Traffic};
use crate::display::testing::{Host, MS};
use crate::model::Status::{Fail, NotExercised, Pass};

const DISPLAY_ON: &str = "1101";
const WRITE: u8 = 0x32 << 1;

/// Reset, and on.
fn serial() -> Host {
    let mut host = Host::new("ml9489", Protocol::ThreeWire);
    host.reset().load(DISPLAY_ON);
    host
}

fn i2c() -> Host {
    Host::new("ml9489", Protocol::I2c)
}

/// D1 to D160 from `data` and zeros, then C0 to C7.
fn frame(data: &str, command: u8) -> String {
    format!("{data:0<160}{:08b}", command.reverse_bits())
}

impl Host {
    fn load(&mut self, digits: &str) -> &mut Self {
        self.bits(digits, false).mark(Traffic::Load)
    }
}

#[test]
fn the_first_bit_of_a_frame_drives_seg160() {
    let outcome = serial().load(&frame("101", 0xE2)).run();
    assert_eq!(outcome.row(2), format!("{:.>160}", "#.#"));
    assert_eq!(outcome.column(159), "??#?");
    assert_eq!(outcome.bytes(), format!("B0 A0 {}E2", "00 ".repeat(19)));
}

#[test]
fn f2_turns_the_display_off_and_on_and_a_reset_leaves_it_off() {
    let mut host = serial();
    host.load(&frame("1", 0xE0));
    assert_eq!(host.load("0101").run().column(159), "....");
    assert_eq!(host.load(&frame("0", 0xB0)).run().column(159), "#???");
    assert_eq!(host.reset().run().column(159), "....");
}

#[test]
fn f1_sets_the_frame_rate() {
    let rate = |host: &mut Host| host.run().view.programmed.frame_rate.unwrap().as_hz();
    assert_eq!(rate(&mut serial()), 130.0);
    let set = ["0010", "1010", "0110", "1110"].map(|bits| rate(serial().load(bits)));
    assert_eq!(set, [130.0, 150.0, 170.0, 190.0]);
}

#[test]
fn a_cascade_shows_the_first_chip_addressed_or_the_one_picked() {
    let mut host = serial();
    host.load(&frame("1", 0xF4)).load(&frame("0", 0xE9));
    assert_eq!(host.run().column(159), "#???");
    assert!(host.run().notes().contains("chip 5 is shown"));
    host.setup.chip = Some(2);
    assert_eq!(host.run().column(159), "?.??");
}

#[test]
fn a_data_frame_has_168_bits_and_may_be_padded_in_front() {
    let whole = frame("1", 0xE0);
    assert_eq!(serial().load(&whole[1..]).run().raised(), ["frame-length"]);
    for digits in [whole.clone(), "0".repeat(300) + &whole] {
        let outcome = serial().load(&digits).run();
        assert_eq!(
            (outcome.status("frame-length"), outcome.column(159)),
            (Pass, "#???".into())
        );
    }
}

#[test]
fn a_short_first_frame_fails_only_if_the_capture_shows_its_start() {
    for (idle, status) in [(0, NotExercised), (MS, Fail)] {
        let mut host = Host::new("ml9489", Protocol::ThreeWire);
        let outcome = host.wait(idle).load(&frame("", 0xE0)[8..]).run();
        assert_eq!(outcome.status("frame-length"), status);
    }
}

#[test]
fn undefined_commands_and_a_serial_f3_without_sa1_fail() {
    let status = |command| serial().load(&frame("", command)).run().status("command");
    assert_eq!(
        [0x00, 0x10, 0x20, 0x80, 0xC0, 0xE0].map(status),
        [Pass, Fail, Fail, Fail, Fail, Pass]
    );
    let status = |command| {
        i2c()
            .message(&[WRITE, 0x00, command], true)
            .run()
            .status("command")
    };
    assert_eq!([0x90, 0xC0].map(status), [Fail, Pass]);
}

#[test]
fn a_frame_for_no_chip_does_not_misdirect_the_next() {
    let outcome = serial()
        .load(&frame("0", 0xC0))
        .load(&frame("1", 0xE1))
        .run();
    assert_eq!(outcome.column(159), "?#??");
}

#[test]
fn control_bytes_say_what_follows() {
    let mut host = i2c();
    host.message(&[WRITE, 0x80, 0xB0, 0x80, 0xC1, 0x40, 0x80, 0x01], true);
    let outcome = host.run();
    let kinds: Vec<String> = outcome
        .transfers
        .iter()
        .map(|t| t.kind.to_string())
        .collect();
    assert_eq!(
        kinds.join(" "),
        "address control command control command control data data"
    );
    assert_eq!(outcome.row(1), format!("{:?>160}", "#..............#"));
    assert_eq!(
        outcome.last_meaning(),
        "data for SEG152..SEG145 of chip 0, COM2, ACK"
    );
}

#[test]
fn a_message_has_at_most_20_data_bytes() {
    let status = |count| {
        let bytes = [vec![WRITE, 0x80, 0xC0, 0x40], vec![0; count]].concat();
        i2c().message(&bytes, true).run().status("frame-length")
    };
    assert_eq!([20, 21].map(status), [Pass, Fail]);
}

#[test]
fn the_chip_acknowledges_and_is_never_read() {
    let outcome = |address, acknowledged| i2c().message(&[address], acknowledged).run();
    let clean = outcome(WRITE, true);
    assert_eq!([clean.status("nack"), clean.status("read")], [Pass, Pass]);
    assert_eq!(outcome(WRITE, false).raised(), ["nack"]);
    assert_eq!(outcome(WRITE | 1, false).raised(), ["read"]);
}

#[test]
fn other_addresses_are_listed_and_not_judged() {
    let mut host = i2c();
    host.message(&[0xA1, 0x10], false)
        .message(&[WRITE + 2, 0x00, 0xB0], true);
    let outcome = host.message(&[WRITE, 0x00, 0x10], false).run();
    assert_eq!(
        (outcome.bytes(), outcome.raised()),
        ("A1 10 66 00 B0 64 00 10".into(), vec![])
    );
    host.setup.chip = Some(0);
    assert_eq!(host.run().raised(), ["nack", "command"]);
}

#[test]
fn the_notes_say_what_the_rules_have_not_seen() {
    let notes = |address| {
        let mut host = i2c();
        host.setup.chip = Some(0);
        host.message(&[address], true).run().notes()
    };
    assert!(notes(0xA0).starts_with("no message goes to address 0x32 or 0x33"));
    assert!(
        notes(WRITE + 2).starts_with("messages to address 0x33 are not judged; --address 0x33")
    );
    let outcome = serial().bits(&frame("1", 0xE0), false).run();
    assert_eq!(outcome.notes(), "not latched, for want of a LOAD: 168 bits");
}
