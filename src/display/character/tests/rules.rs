//! Each rule where it fails, and where it just holds.

use super::*;
use crate::{Fosc, Seconds};

fn after(spec: &str, instruction: u8, wait: i64) -> Host {
    let mut host = ready(spec);
    host.steps(&[(instruction, wait)]).write("H");
    host
}

#[test]
fn the_first_write_waits_for_the_supply() {
    for (spec, needed) in [("ml9040", 15 * MS), ("hd44780u", 10 * MS)] {
        for (wait, status) in [(needed - 1, Fail), (needed, Pass)] {
            let mut host = eight_wires(spec);
            host.mark(Traffic::PowerOn).strobe(INSTRUCTION, true, 0x80);
            let outcome = host.wait(wait - US).commands(&[0x38]).run();
            assert_eq!(outcome.status("power-on"), status);
        }
    }
    let outcome = eight_wires("ml9040").commands(&[0x38]).run();
    assert_eq!(outcome.status("power-on"), NotMeasurable);
}

#[test]
fn each_step_of_the_initialisation_has_its_wait() {
    let needed = [
        (0x30, 4100 * US),
        (0x30, 100 * US),
        (0x30, 100 * US),
        (0x20, 100 * US),
    ];
    let status = |spec, short: Option<usize>| {
        let mut steps = needed;
        short.inspect(|&step| steps[step].1 -= 1);
        let outcome = four_wires(spec).steps(&steps).commands(&[0x28]).run();
        outcome.status("init-wait")
    };
    let each = |spec| [None, Some(0), Some(1), Some(2), Some(3)].map(|short| status(spec, short));
    assert_eq!(each("ml9044a"), [Pass, Fail, Fail, Fail, Fail]);
    assert_eq!(each("ml9040"), [Pass, Fail, Fail, Pass, Fail]);
    assert_eq!(each("hd44780u"), [Pass, Fail, Fail, Pass, Pass]);
}

#[test]
fn a_ready_status_ends_the_wait_after_the_third_step() {
    for (status, expected) in [(0x00, Pass), (0x80, Fail)] {
        let mut host = eight_wires("ml9044a");
        host.steps(&[(0x30, 5 * MS), (0x30, MS), (0x30, 40 * US)]);
        host.strobe(INSTRUCTION, true, status).commands(&[0x38]);
        assert_eq!(host.run().status("init-wait"), expected);
    }
}

#[test]
fn a_host_may_rely_on_the_power_on_reset() {
    let mut host = eight_wires("ml9040");
    host.power_on().steps(&[(0x38, 60 * US), (0x38, 60 * US)]);
    let outcome = host.commands(&[0x0C]).run();
    assert_eq!(outcome.status("init-wait"), NotExercised);
}

#[test]
fn a_second_initialisation_is_judged_by_strobes_in_any_phase() {
    for (last, lost_nibble) in [(0x0C, false), (0x83, false), (0x0C, true)] {
        for (first_wait, failed) in [(4100 * US, 0), (4 * MS, 1)] {
            let mut host = four_wires("ml9040");
            host.initialise_four_bits().commands(&[0x28]);
            host.send(INSTRUCTION, false, last).wait(MS);
            if lost_nibble {
                host.steps(&[(0x80, MS)]);
            }
            host.steps(&[(0x30, first_wait), (0x30, MS), (0x30, MS), (0x20, MS)]);
            let outcome = host.commands(&[0x20, 0x0C, 0x01]).write("ok").run();
            assert_eq!(outcome.rule("init-wait").failed, failed);
            assert_eq!(outcome.raised().len() as u64, failed);
            assert_eq!(outcome.text(), ["ok", ""]);
        }
    }
}

#[test]
fn an_access_waits_for_the_instruction_before_it() {
    let times = [
        ("ml9040", 0x01, 1640),
        ("ml9040", 0x02, 1640),
        ("ml9040", 0x80, 40),
        ("ml9044a", 0x01, 1520),
        ("hd44780u", 0x06, 37),
    ];
    for (spec, instruction, time) in times {
        let status = |wait| after(spec, instruction, wait).run().status("busy");
        assert_eq!([time * US - 1, time * US].map(status), [Fail, Pass]);
    }
    let outcome = after("hd44780u", 0x01, 1210 * US).run();
    let message = "data 'H' starts 1.21 ms after Clear display, which takes 1.52 ms";
    assert_eq!(outcome.worst("busy"), message);
    assert!(
        outcome
            .rule("busy")
            .advice
            .as_ref()
            .unwrap()
            .contains("310 µs")
    );
}

#[test]
fn a_wait_within_a_sample_of_its_limit_is_inconclusive() {
    let status = |wait| {
        let mut host = after("ml9040", 0x80, wait * US);
        host.sample_period = Some(Seconds::from_ns(US));
        host.run().status("busy")
    };
    assert_eq!(
        [38, 39, 40, 41].map(status),
        [Fail, Inconclusive, Inconclusive, Pass]
    );
}

#[test]
fn execution_times_scale_with_the_oscillator() {
    for (wait, status) in [(80 * US - 1, Fail), (80 * US, Pass)] {
        let mut host = after("ml9040", 0x80, wait);
        host.setup.fosc = Some(Fosc::At("125 kHz".parse().unwrap()));
        let outcome = host.run();
        assert_eq!(outcome.status("busy"), status);
        assert!(outcome.rules.iter().all(|r| r.rule.id != "busy-margin"));
    }
}

#[test]
fn the_margin_is_held_against_the_slowest_oscillator() {
    // 40 µs · 250 kHz ÷ 175 kHz is 57 142.9 ns.
    let status = |wait| after("ml9040", 0x80, wait).run().status("busy-margin");
    assert_eq!([57_142, 57_143].map(status), [Warning, Pass]);
    let outcome = after("ml9040", 0x80, 50 * US).run();
    let remark = outcome.rule("busy-margin").remark.as_ref().unwrap();
    assert!(remark.starts_with("safe down to 200 kHz"), "{remark}");
}

#[test]
fn only_a_status_that_shows_ready_ends_a_wait() {
    for (status, raised) in [(0x00, vec![]), (0x80, vec!["busy", "busy-margin"])] {
        let mut host = ready("ml9040");
        host.steps(&[(0x01, MS)]).send(INSTRUCTION, true, status);
        assert_eq!(host.write("H").run().raised(), raised);
    }
}

#[test]
fn both_nibbles_have_the_same_rs_and_rw() {
    for (register, read, status) in [
        (DATA, false, Pass),
        (INSTRUCTION, false, Fail),
        (DATA, true, Fail),
    ] {
        let mut host = four_wires("ml9040");
        host.initialise_four_bits().commands(&[0x28, 0x01]);
        host.strobe(DATA, false, 0x40).strobe(register, read, 0x80);
        let outcome = host.wait(MS).commands(&[0xC0]).write("ok").run();
        assert_eq!(outcome.status("half-transfer"), status);
        assert_eq!(outcome.text()[1], "ok");
    }
}

#[test]
fn an_address_lies_in_the_ram() {
    let status = |function, address: u8| {
        let outcome = eight_wires("ml9040")
            .commands(&[function, 0x80 | address])
            .run();
        outcome.status("address-range")
    };
    assert_eq!(
        [0x27, 0x28, 0x3F, 0x40, 0x67, 0x68].map(|a| status(0x38, a)),
        [Pass, Fail, Fail, Pass, Pass, Fail]
    );
    assert_eq!(
        [0x28, 0x4F, 0x50].map(|a| status(0x30, a)),
        [Pass, Pass, Fail]
    );
    // With the number of lines unknown, only what is wrong either way.
    assert_eq!(
        [0x28, 0x50, 0x68].map(|a| status(0x0C, a)),
        [NotExercised, NotExercised, Fail]
    );
}

#[test]
fn text_at_address_0x28_is_shown_on_line_two() {
    let outcome = ready("ml9040").commands(&[0xA8]).write("two").run();
    assert_eq!(
        (outcome.text(), outcome.raised()),
        (vec!["", "two"], vec!["address-range"])
    );
}

#[test]
fn lines_and_font_are_set_before_other_instructions() {
    let status = |commands: &[u8]| {
        ready("ml9040")
            .commands(commands)
            .run()
            .status("function-set")
    };
    assert_eq!(status(&[0x38, 0x3C]), Pass);
    assert_eq!(status(&[0x34]), Warning);
    assert_eq!(status(&[0x30, 0x30, 0x01]), Warning);
    assert_eq!(status(&[0x30, 0x30, 0x30, 0x34]), Pass);
}

#[test]
fn a_read_follows_an_address_a_shift_or_another_read() {
    let status = |host: &mut Host| host.read("  ").run().rule("read-sequence").failed;
    assert_eq!(status(ready("ml9040").commands(&[0x85])), 0);
    assert_eq!(status(ready("ml9040").commands(&[0x14])), 0);
    assert_eq!(status(ready("ml9040").commands(&[0x40, 0x14])), 1);
    assert_eq!(status(ready("ml9040").commands(&[0x85]).write("a")), 1);
    assert_eq!(status(&mut eight_wires("ml9040")), 0);
}

#[test]
fn a_read_returns_what_was_written() {
    let outcome = |text| {
        ready("ml9040")
            .write("ab")
            .commands(&[0x80])
            .read(text)
            .run()
    };
    assert_eq!(outcome("ab ").rule("read-back").passed, 3);
    assert_eq!(
        outcome("ac ").worst("read-back"),
        "DDRAM 0x01 reads as 0x63, but should be 0x62"
    );
}

#[test]
fn a_ready_status_holds_the_address_counter() {
    let status = |wait, byte| {
        let mut host = ready("ml9040");
        host.commands(&[0xA7]).send(DATA, false, b'a').wait(wait);
        host.send(INSTRUCTION, true, byte).run().status("read-back")
    };
    assert_eq!(
        [0x40, 0x27, 0xA7].map(|byte| status(MS, byte)),
        [Pass, Fail, NotExercised]
    );
    // The counter moves a little after the busy flag clears.
    assert_eq!(
        [0x27, 0x26].map(|byte| status(40 * US, byte)),
        [NotExercised, Fail]
    );
}

#[test]
fn a_serial_frame_is_five_ones_and_eleven_more_bits() {
    let frames = [
        ("11111 011 10000010", Pass, "A"),
        ("11111 011 1000001", Fail, ""),
        ("11111 011 10000010 0", Fail, "A"),
        ("11110 011 10000010", Fail, ""),
    ];
    for (frame, status, text) in frames {
        let mut host = Host::new("ml9044a", Protocol::Serial);
        let outcome = host.power_on().commands(&[0x0C]).frame(frame).run();
        assert_eq!(
            (outcome.status("serial-frame"), outcome.text()[0]),
            (status, text)
        );
    }
}

#[test]
fn without_data_lines_only_the_power_on_is_measured() {
    let mut host = eight_wires("ml9040");
    host.wiring.data_lines = 0;
    let outcome = host.power_on().steps(&[(0x01, US), (0x01, US)]).run();
    for judged in &outcome.rules {
        let expected = if judged.rule.id == "power-on" {
            Pass
        } else {
            NotMeasurable
        };
        assert_eq!(judged.rule.status, expected, "{}", judged.rule.id);
    }
}

#[test]
fn an_initialisation_before_the_power_on_never_passes() {
    let outcome = |first, stated: bool| {
        let mut host = eight_wires("ml9040");
        host.setup.power_on = stated.then(|| Seconds::from_ns(5 * MS + US));
        if !stated {
            host.mark(Traffic::PowerOff);
        }
        host.commands(&[first]).power_on().write("late").run()
    };
    assert_eq!(outcome(0x38, true).rule("power-on").failed, 1);
    assert_eq!(
        outcome(0x38, true).worst("power-on"),
        "a write starts 5.001 ms before power-on, which needs 15 ms"
    );
    assert_eq!(outcome(0x38, false).status("power-on"), Fail);
    // Pins that rise with the supply.
    assert_eq!(outcome(0xFF, true).status("power-on"), Pass);
}

#[test]
fn a_serial_frame_is_too_long_even_if_cs_never_moves() {
    let status = |bits: &str, deselects| {
        let mut host = Host::new("ml9044a", Protocol::Serial);
        host.bits("11111 011 10000010", false).bits(bits, false);
        if deselects {
            host.mark(Traffic::Deselect);
        }
        host.run().status("serial-frame")
    };
    for deselects in [false, true] {
        assert_eq!(status("", deselects), NotExercised);
        assert_eq!(status("1", deselects), Fail);
    }
}

#[test]
fn a_wait_that_an_unseen_flag_ends_is_not_measured() {
    let mut host = eight_wires("ml9040");
    host.steps(&[(0x01, US)]).send(INSTRUCTION, true, 0);
    let outcome = host.spoil(|strobe| strobe.known = 0).write("H").run();
    assert_eq!(outcome.status("busy"), NotMeasurable);
    assert!(outcome.notes().contains("that the host reads: 1 wait"));
}

#[test]
fn the_counter_may_move_between_the_nibbles_of_a_status() {
    let status = |wait| {
        let mut host = four_wires("ml9040");
        host.initialise_four_bits().commands(&[0x28, 0x06, 0x8F]);
        host.send(DATA, false, b'a').wait(wait);
        host.send(INSTRUCTION, true, 0x0F);
        host.send(INSTRUCTION, true, 0x00).run().status("read-back")
    };
    assert_eq!([40 * US, MS].map(status), [NotExercised, Fail]);
}

#[test]
fn a_write_straight_after_the_chip_shows_an_overrun_is_no_pass() {
    let status = |before_read, after_read| {
        let mut host = ready("hd44780u");
        host.steps(&[(0x01, before_read)]);
        host.send(INSTRUCTION, true, 0x80).wait(after_read);
        host.write("H").run().status("busy")
    };
    // Clear takes 1.52 ms, and any other instruction 37 µs.
    assert_eq!(status(2300 * US, 2 * US), Inconclusive);
    assert_eq!(status(2300 * US, 37 * US), Pass);
    assert_eq!(status(1510 * US, 10 * US), Pass);
    assert_eq!(status(1000 * US, 10 * US), Fail);
}
