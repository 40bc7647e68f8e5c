//! Expected values are those of the datasheets.

use crate::bus::{Protocol, Traffic};
use crate::capture::Span;
use crate::display::testing::{Host, MS, Outcome, US};
use crate::model::Status::{Fail, NotExercised, NotMeasurable, Pass, Warning};

/// Reset, powered and on.
fn ready(spec: &str, protocol: Protocol) -> Host {
    let mut host = Host::new(spec, protocol);
    host.reset().control(&[0x2F, 0xAF]);
    host
}

fn ml9059() -> Host {
    ready("ml9059", Protocol::Parallel)
}

impl Host {
    fn bytes(&mut self, is_data: bool, read: bool, bytes: &[u8]) -> &mut Self {
        for &byte in bytes {
            match self.wiring.protocol {
                Protocol::Serial => self.bits(&format!("{byte:08b}"), is_data),
                _ => self.strobe(is_data.into(), read, byte),
            };
        }
        self
    }

    fn control(&mut self, bytes: &[u8]) -> &mut Self {
        self.bytes(false, false, bytes)
    }

    fn paint(&mut self, bytes: &[u8]) -> &mut Self {
        self.bytes(true, false, bytes)
    }

    fn fetch(&mut self, bytes: &[u8]) -> &mut Self {
        self.bytes(true, true, bytes)
    }
}

/// The COM and SEG of every dot that is on.
fn lit(outcome: &Outcome) -> Vec<(usize, usize)> {
    let rows = outcome.view.screen.pixels.iter().enumerate();
    rows.flat_map(|(com, row)| row.match_indices('#').map(move |(seg, _)| (com, seg)))
        .collect()
}

#[test]
fn a_byte_is_eight_lines_of_its_page_and_column() {
    for protocol in [Protocol::Parallel, Protocol::Serial] {
        let mut host = ready("ml9059", protocol);
        let outcome = host.control(&[0xB1, 0x12, 0x03]).paint(&[0x01, 0x80]).run();
        assert_eq!(lit(&outcome), [(8, 0x23), (15, 0x24)]);
        assert!(outcome.column(0x23).starts_with("????????#.......?"));
        assert_eq!(outcome.last_meaning(), "data to page 1, column 36");
        assert_eq!((outcome.column(0).len(), outcome.row(0).len()), (49, 132));
    }
}

#[test]
fn the_start_line_and_the_directions_move_a_dot() {
    let moved = |spec, commands: &[u8]| {
        let mut host = ready(spec, Protocol::Parallel);
        lit(&host.paint(&[0x04]).control(commands).run())
    };
    assert_eq!(moved("ml9059", &[0x42]), [(0, 0)]);
    assert_eq!(moved("ml9059", &[0x7F]), [(3, 0)]);
    assert_eq!(moved("ml9059", &[0x43]), []);
    assert_eq!(moved("ml9059", &[0xA1]), [(2, 131)]);
    assert_eq!(moved("ml9059", &[0xC8]), [(45, 0)]);
    assert_eq!(moved("st7565r", &[0xC8, 0x41]), [(62, 0)]);
    assert_eq!(moved("ml9059", &[0xA1, 0xC8, 0xA0, 0xC7, 0xE3]), [(2, 0)]);
}

#[test]
fn the_indicator_line_is_bit_0_of_page_8_and_stays_last() {
    let outcome = ml9059()
        .control(&[0xB8, 0xC8, 0x45])
        .paint(&[0xFE, 0x01])
        .run();
    assert_eq!(lit(&outcome), [(48, 1)]);
}

#[test]
fn inverse_all_on_off_and_power_save_cover_the_ram() {
    let row =
        |commands: &[u8]| ml9059().paint(&[1, 0]).control(commands).run().row(0)[..3].to_owned();
    assert_eq!(row(&[0xA7]), ".#?");
    assert_eq!(row(&[0xA7, 0xA6]), "#.?");
    assert_eq!(row(&[0xA7, 0xA5]), "###");
    assert_eq!(row(&[0xAE]), "...");
    assert_eq!(row(&[0xAE, 0xA5, 0xAF]), "...");
    assert_eq!(row(&[0xA5, 0xAE, 0xAF]), "###");
    assert_eq!(row(&[0xAE, 0xA5, 0xA4, 0xAF]), "#.?");
}

#[test]
fn the_reset_command_does_less_than_the_pin_and_neither_clears_the_ram() {
    let mut host = ml9059();
    host.paint(&[0x01])
        .control(&[0xA1, 0xC8, 0x45, 0xB3, 0x15, 0xE2]);
    assert_eq!(lit(&host.run()), [(0, 131)]);
    assert_eq!(lit(&host.paint(&[0x02]).run()), [(1, 131)]);
    assert_eq!(lit(&host.reset().run()), []);
    assert_eq!(lit(&host.control(&[0xAF]).run()), [(1, 0)]);
}

#[test]
fn read_modify_write_counts_only_writes_and_ends_where_it_began() {
    let mut host = ml9059();
    host.paint(&[0x01, 0x02]).control(&[0x00, 0xE0]);
    host.fetch(&[0xFF, 0x01])
        .paint(&[0x10])
        .fetch(&[0xFF, 0x02])
        .paint(&[0x20]);
    let outcome = host.control(&[0xEE]).paint(&[0x40]).run();
    assert_eq!(lit(&outcome), [(5, 1), (6, 0)]);
    assert_eq!(
        (outcome.rule("read-back").passed, outcome.raised()),
        (2, vec![])
    );
}

#[test]
fn a_second_byte_is_no_command() {
    let mut host = ml9059();
    host.paint(&[1])
        .control(&[0x81, 0xAE, 0xAD, 0xAE, 0xD8, 0xAE, 0xAC, 0xA1]);
    let outcome = host.run();
    assert_eq!(
        (lit(&outcome), outcome.rule("two-byte").passed),
        (vec![(0, 131)], 3)
    );
    let outcome = ready("st7565r", Protocol::Serial)
        .control(&[0xF8, 0x01])
        .run();
    assert_eq!(outcome.last_meaning(), "Booster ratio: code 1");
}

#[test]
fn the_drive_settings_are_those_programmed() {
    let mut host = ml9059();
    let outcome = host
        .control(&[0xA3, 0xC8, 0xD8, 0x0C, 0x26, 0x81, 0x3F])
        .run();
    let set = outcome.view.programmed;
    assert_eq!(
        (set.duty, set.bias, set.inversion_lines),
        (Some(49), Some(6), Some(13))
    );
    assert_eq!(
        outcome.last_meaning(),
        "Potentiometer: 63 of 63, so V1 is 18 V"
    );

    // At α = 63 the datasheet has 2.416 V before the ratio.
    let set = host
        .control(&[0xD0, 0xA2, 0x20, 0x81, 0x00])
        .run()
        .view
        .programmed;
    assert!((set.vlcd.unwrap().0 - 3.0 * 2.416).abs() < 0.003);
    assert_eq!((set.bias, set.inversion_lines), (Some(8), None));
    let at_reset = ready("st7565r", Protocol::Serial).run().view.programmed;
    assert!((at_reset.vlcd.unwrap().0 - 5.0 * (1.0 - 31.0 / 162.0) * 2.1).abs() < 1e-6);
}

#[test]
fn pages_and_columns_exist() {
    let status = |commands: &[u8], data: &[u8]| {
        ml9059()
            .control(commands)
            .paint(data)
            .run()
            .status("address-range")
    };
    assert_eq!([0xB8, 0xB9].map(|page| status(&[page], &[])), [Pass, Fail]);
    assert_eq!([3, 4].map(|low| status(&[0x18, low], &[0])), [Pass, Fail]);
    // Half an address is not judged.
    assert_eq!(status(&[0x0F, 0x18, 0x00], &[0]), Pass);
}

#[test]
fn data_past_the_last_column_overwrites_it() {
    let outcome = ml9059().control(&[0x18, 0x03]).paint(&[0x01, 0x02]).run();
    assert_eq!(
        (lit(&outcome), outcome.rule("address-range").failed),
        (vec![(1, 131)], 1)
    );
}

#[test]
fn the_last_column_can_be_read_but_no_further() {
    let status = |reads: &[u8]| {
        ml9059()
            .control(&[0x18, 0x03])
            .fetch(reads)
            .run()
            .status("address-range")
    };
    assert_eq!([status(&[0, 0]), status(&[0, 0, 0])], [Pass, Fail]);
}

#[test]
fn test_forbidden_and_undefined_commands_fail() {
    let bytes = [0x26, 0x27, 0x30, 0x80, 0xAB, 0xD0, 0xE1, 0xF0, 0xF8];
    let status = |spec| {
        bytes.map(|b| {
            ready(spec, Protocol::Parallel)
                .control(&[b])
                .run()
                .status("command")
        })
    };
    assert_eq!(
        status("ml9051g"),
        [Pass, Fail, Fail, Fail, Fail, Pass, Fail, Fail, Fail]
    );
    assert_eq!(
        status("st7565r"),
        [Pass, Pass, Fail, Fail, Fail, Fail, Fail, Fail, Pass]
    );
}

#[test]
fn a_first_byte_that_may_be_a_second_one_is_not_judged() {
    let status = |byte| {
        Host::new("ml9059", Protocol::Parallel)
            .control(&[byte])
            .run()
            .status("command")
    };
    assert_eq!([0x30, 0xAB].map(status), [NotExercised, Fail]);
}

#[test]
fn data_in_place_of_a_second_byte_fails() {
    assert_eq!(
        ml9059()
            .control(&[0x81])
            .paint(&[0, 0])
            .run()
            .rule("two-byte")
            .failed,
        1
    );
    assert_eq!(
        ml9059().control(&[0x81]).run().status("two-byte"),
        NotExercised
    );
}

#[test]
fn a_deselect_in_mid_byte_fails_and_loses_the_bits() {
    for (bits, status) in [("1110001", Fail), ("11100011", Pass), ("11100011 1", Fail)] {
        let mut host = ready("ml9059", Protocol::Serial);
        host.mark(Traffic::Select)
            .bits(bits, false)
            .mark(Traffic::Deselect);
        let outcome = host.mark(Traffic::Select).paint(&[0x01]).run();
        assert_eq!(
            (outcome.status("partial-byte"), lit(&outcome)),
            (status, vec![(0, 0)])
        );
    }
}

#[test]
fn a_capture_that_starts_in_mid_byte_is_aligned_by_the_deselect_or_the_pauses() {
    let mut host = Host::new("ml9059", Protocol::Serial);
    host.bits("101", true)
        .control(&[0xB0, 0xAF])
        .mark(Traffic::Deselect);
    let outcome = host.run();
    assert_eq!(
        (outcome.bytes(), outcome.raised()),
        ("B0 AF".into(), vec![])
    );

    let mut host = Host::new("ml9059", Protocol::Serial);
    host.bits("10101", true)
        .wait(2 * US)
        .control(&[0xB0])
        .wait(2 * US)
        .control(&[0xAF]);
    assert_eq!(host.run().bytes(), "B0 AF");
}

#[test]
fn reads_return_the_ram_after_a_dummy_read() {
    let outcome = |reads: &[u8]| ml9059().paint(&[1, 2]).control(&[0x00]).fetch(reads).run();
    assert_eq!(outcome(&[9, 1, 2, 7]).status("read-back"), Pass);
    assert_eq!(
        outcome(&[1, 2]).worst("read-back"),
        "page 0, column 0 reads as 0x02, but should be 0x01"
    );
}

#[test]
fn the_status_shows_direction_and_display_inverted() {
    let status = |byte| {
        ml9059()
            .bytes(false, true, &[byte])
            .run()
            .status("read-back")
    };
    assert_eq!(
        [0x4F, 0x00, 0x60, 0x90].map(status),
        [Pass, Fail, Fail, NotExercised]
    );
}

#[test]
fn the_supply_is_set_up_within_5_ms_of_a_reset() {
    let status = |wait, commands: &[u8]| {
        let mut host = Host::new("ml9059", Protocol::Parallel);
        host.reset()
            .wait(wait)
            .control(commands)
            .run()
            .status("power-up")
    };
    assert_eq!(
        [status(5 * MS - US, &[0x2F]), status(5 * MS, &[0x2F])],
        [Pass, Warning]
    );
    assert_eq!(
        [status(MS, &[0xA5]), status(MS, &[0xAF])],
        [Pass, NotExercised]
    );
    assert_eq!(status(6 * MS, &[]), Warning);

    let mut host = Host::new("ml9059", Protocol::Parallel);
    host.wiring.has_reset = false;
    assert_eq!(
        host.control(&[0x2F]).run().status("power-up"),
        NotMeasurable
    );
}

#[test]
fn data_without_a_known_address_is_left_off_the_screen() {
    let mut host = ml9059();
    host.paint(&[1]).mark(Traffic::Gap).control(&[0xB0, 0x10]);
    let outcome = host.paint(&[1]).control(&[0x00]).paint(&[1]).run();
    assert_eq!(lit(&outcome), []);
    assert!(outcome.notes().contains("2 data bytes"));
}

#[test]
fn more_data_than_there_are_columns_overruns_from_any_column() {
    let status = |count, read| {
        let mut host = Host::new("ml9059", Protocol::Parallel);
        let outcome = host.bytes(true, read, &vec![0; count]).run();
        outcome.status("address-range")
    };
    assert_eq!(
        [status(132, false), status(133, false)],
        [NotExercised, Fail]
    );
    // Read-modify-write may be on.
    assert_eq!(status(200, true), NotExercised);
}

#[test]
fn a_change_of_a0_aligns_a_clock_that_never_pauses() {
    let mut host = Host::new("ml9059", Protocol::Serial);
    host.bits("101", true).control(&[0xB0, 0xF0]);
    let outcome = host.paint(&[0x41]).run();
    assert_eq!(
        (outcome.bytes(), outcome.raised()),
        ("B0 F0 41".into(), vec!["command"])
    );
}

#[test]
fn serial_bytes_are_not_judged_where_nothing_shows_their_start() {
    let status = |cut| {
        let mut host = Host::new("ml9059", Protocol::Serial);
        let outcome = host.bits(cut, false).control(&[0xAF, 0xA6, 0xB0]).run();
        (outcome.status("command"), outcome.notes().contains("guess"))
    };
    assert_eq!(
        ["", "111"].map(status),
        [(Pass, false), (NotMeasurable, true)]
    );
}

#[test]
fn a_first_deselect_is_held_against_the_pauses() {
    let mut host = Host::new("ml9059", Protocol::Serial);
    host.control(&[0xB0]).wait(2 * US).control(&[0xAF]);
    host.wait(2 * US).bits("101", false).mark(Traffic::Deselect);
    let outcome = host.run();
    assert_eq!(
        (outcome.bytes(), outcome.raised()),
        ("B0 AF ??".into(), vec!["partial-byte"])
    );
}

#[test]
fn a_second_byte_that_may_be_missing_is_noted() {
    let notes = |commands: &[u8]| ml9059().wait(300 * MS).control(commands).run().notes();
    assert_eq!(notes(&[0x81, 0x3F]), "");
    assert!(notes(&[0x81, 0xAF]).starts_with("0xAF is taken as a parameter of Potentiometer"));
    assert_eq!(notes(&[0x81]), "Potentiometer still awaits its next byte");
}

#[test]
fn writes_during_the_first_reset_are_lost_and_not_judged() {
    let mut host = Host::new("ml9059", Protocol::Parallel);
    host.control(&[0xB0, 0x10, 0x00]).paint(&[0x01]).wait(US);
    let asserted = host.now;
    host.control(&[0xFF]).paint(&[0x01]).wait(US);
    let reset = Span::new(asserted, host.now);
    host.traffic.push(Traffic::Reset(reset));
    let outcome = host.control(&[0x2F, 0xAF]).wait(300 * MS).run();
    assert_eq!((lit(&outcome), outcome.raised()), (vec![(0, 0)], vec![]));
    assert_eq!(
        outcome.notes(),
        "written during a reset, and so lost: 2 bytes"
    );
}
