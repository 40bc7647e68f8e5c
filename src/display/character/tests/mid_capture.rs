//! Captures that do not show everything.

use super::*;

const UNKNOWN_ROW: &str = "░░░░░░░░░░░░░░░░";

#[test]
fn the_phase_is_found_wherever_the_capture_starts() {
    for cut in 0..8 {
        let mut host = four_wires("ml9040");
        host.write("some text").commands(&[0xC0]).write("ok");
        host.traffic.drain(..cut);
        let outcome = host.run();
        assert_eq!(outcome.text(), [UNKNOWN_ROW, "ok░░░░░░░░░░░░░░"]);
        assert_eq!(outcome.transfers.len(), 12 - cut.div_ceil(2));
        assert_eq!((outcome.status("busy"), outcome.raised()), (Pass, vec![]));
        assert!(outcome.notes().contains("the display is on"));
    }
}

fn evenly(nibbles: &[(u8, u8)]) -> Outcome {
    let mut host = four_wires("ml9040");
    for &(register, nibble) in nibbles {
        host.strobe(register, false, nibble << 4).wait(10 * US);
    }
    host.run()
}

#[test]
fn a_change_of_rs_shows_the_phase_where_the_pauses_do_not() {
    let outcome = evenly(&[
        (DATA, 1),
        (INSTRUCTION, 8),
        (INSTRUCTION, 0),
        (DATA, 4),
        (DATA, 8),
    ]);
    assert_eq!(
        (outcome.bytes(), outcome.status("busy")),
        ("80 48".into(), Fail)
    );
}

#[test]
fn nothing_is_judged_on_a_guessed_phase() {
    let outcome = evenly(&[(DATA, 4), (DATA, 8), (DATA, 6), (DATA, 9)]);
    assert_eq!(
        (outcome.bytes(), outcome.status("busy")),
        ("48 69".into(), NotMeasurable)
    );
    assert!(outcome.notes().contains("guess"));
}

#[test]
fn a_lost_nibble_is_not_blamed_on_the_start_of_the_capture() {
    let mut host = four_wires("ml9040");
    host.commands(&[0x80])
        .write("Hello")
        .strobe(DATA, false, 0x20)
        .wait(MS);
    for _ in 0..10 {
        host.commands(&[0xC0]).write("world");
    }
    let outcome = host.run();
    assert!(outcome.bytes().starts_with("80 48 65 6C 6C 6F"));
    assert_eq!(outcome.status("half-transfer"), Fail);
}

#[test]
fn eight_wires_are_in_4_bit_mode_only_if_four_of_them_stay_idle() {
    let outcome = eight_wires("ml9040").commands(&[0x80]).write("0P0").run();
    assert_eq!(outcome.bytes(), "80 30 50 30");

    let mut host = four_wires("ml9040");
    host.commands(&[0x80]).write("Hello");
    host.wiring.data_lines = 0xFF;
    for event in &mut host.traffic {
        if let Traffic::Strobe(strobe) = event {
            (strobe.data, strobe.known) = (strobe.data | 0x0F, 0xFF);
        }
    }
    assert_eq!(host.run().bytes(), "80 48 65 6C 6C 6F");
}

#[test]
fn a_gap_makes_the_state_unknown() {
    let mut host = ready("ml9040");
    host.write("ab").steps(&[(0x01, US)]).mark(Traffic::Gap);
    let outcome = host.commands(&[0x80]).read("xy").run();
    assert_eq!(
        (outcome.text(), outcome.raised()),
        (vec![UNKNOWN_ROW; 2], vec![])
    );
}

#[test]
fn an_unknown_level_spoils_a_cell_or_in_an_instruction_everything() {
    let mut host = ready("ml9040");
    host.write("ab").spoil(|strobe| strobe.known = 0xFE);
    assert_eq!(host.write("c").run().text(), ["a░c", ""]);
    host.commands(&[0x06]).spoil(|strobe| strobe.known = 0x7F);
    assert_eq!(host.run().text(), [UNKNOWN_ROW; 2]);
}

#[test]
fn serial_frames_are_found_by_their_ones_where_cs_is_tied() {
    let mut host = Host::new("ml9044a", Protocol::Serial);
    host.wiring.has_frames = false;
    host.bits("0110", false).commands(&[0x80]).write("A");
    host.traffic
        .retain(|event| matches!(event, Traffic::Bit(_)));
    let outcome = host.run();
    assert_eq!(outcome.bytes(), "80 41");
    assert_eq!(outcome.status("serial-frame"), NotMeasurable);
}

#[test]
fn an_initialisation_leaves_nothing_to_assume() {
    let mut host = four_wires("ml9040");
    host.initialise_four_bits();
    let outcome = host.commands(&[0x28, 0x0C, 0x01, 0x06]).write("ok").run();
    assert_eq!(
        (outcome.notes(), outcome.rule("busy").passed),
        (String::new(), 9)
    );
}

#[test]
fn three_function_sets_at_the_very_start_may_follow_a_fourth() {
    let status = |idle, wait, next| {
        let mut host = eight_wires("hd44780u");
        host.wait(idle)
            .steps(&[(0x38, wait), (0x38, MS), (0x38, MS)]);
        host.commands(&[next]).run().status("init-wait")
    };
    assert_eq!(status(12_300 * US - 1, 100 * US, 0x0C), Inconclusive);
    assert_eq!(status(12_300 * US, 100 * US, 0x0C), Fail);
    assert_eq!(status(0, 100 * US - 1, 0x0C), Fail);
    assert_eq!(status(0, 100 * US, 0x38), Fail);
    assert_eq!(status(0, 4100 * US, 0x0C), Pass);
}

/// Four lines of text from the middle of one, with a pause after each strobe.
fn refreshes(mut pause: impl FnMut(usize) -> i64) -> Host {
    let line = |text: &'static str| text.bytes().map(|byte| (DATA, byte));
    let rows = [0x80, 0xC0].repeat(2).into_iter();
    let rows = rows.flat_map(|row| [(INSTRUCTION, row)].into_iter().chain(line("23.5 deg")));
    let nibbles =
        (line("emperature").chain(rows)).flat_map(|(rs, byte)| [(rs, byte), (rs, byte << 4)]);
    let mut host = four_wires("hd44780u");
    for (index, (register, nibble)) in nibbles.enumerate() {
        host.strobe(register, false, nibble).wait(pause(index));
    }
    host
}

#[test]
fn long_pauses_inside_bytes_do_not_outweigh_every_change_of_rs() {
    let interrupted = refreshes(|index| {
        if [2, 6, 8, 12, 16].contains(&index) {
            MS
        } else {
            110 * US
        }
    });
    let by_habit = refreshes(|index| [200 * US, 80 * US][index % 2]);
    for host in [interrupted, by_habit] {
        let outcome = host.run();
        assert_eq!(outcome.text(), ["23.5 deg░░░░░░░░"; 2]);
        assert_eq!(outcome.raised(), [""; 0]);
    }
}

#[test]
fn a_nibble_lost_before_the_first_change_of_rs_shows_in_the_pauses() {
    for inside in [US, 80 * US] {
        let mut host = refreshes(|index| [inside, MS][index % 2]);
        host.traffic.remove(14);
        assert_eq!(host.run().status("half-transfer"), Fail);
    }
}

#[test]
fn half_of_an_8_bit_bus_is_not_blamed_for_torn_bytes() {
    let mut host = four_wires("hd44780u");
    for (register, bytes) in [
        (INSTRUCTION, &[0x80][..]),
        (DATA, b"Hello"),
        (INSTRUCTION, &[0xC0]),
        (DATA, b"world"),
    ] {
        for &byte in bytes {
            host.strobe(register, false, byte).wait(100 * US);
        }
    }
    let outcome = host.run();
    assert_eq!(
        (outcome.status("busy"), outcome.raised()),
        (NotMeasurable, vec![])
    );
}

#[test]
fn close_pairs_of_strobes_are_nibbles_where_the_low_wires_stand_still() {
    let mut host = eight_wires("hd44780u");
    for (register, byte) in [(INSTRUCTION, 0xC0), (DATA, b'3'), (DATA, b'3')] {
        host.strobe(register, false, byte & 0xF0).wait(2 * US);
        host.strobe(register, false, byte << 4).wait(60 * US);
    }
    let outcome = host.run();
    assert_eq!(
        (outcome.bytes(), outcome.raised()),
        ("C0 33 33".into(), vec![])
    );
}
