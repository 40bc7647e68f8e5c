//! What each instruction does to the screen.

use super::*;

#[test]
fn the_reset_state_is_one_blank_line_with_the_display_off() {
    let mut host = eight_wires("ml9040");
    assert_eq!(host.power_on().write("dark").run().text(), ["", ""]);
    let outcome = host.commands(&[0x0C]).run();
    assert_eq!(outcome.text(), ["dark", ""]);
    assert_eq!(outcome.view.programmed.duty, Some(8));
    assert_eq!(outcome.notes(), "");
}

#[test]
fn clear_blanks_unshifts_and_counts_up_again() {
    let mut host = ready("ml9040");
    host.write("old").commands(&[0x04, 0x1C, 0x01]).write("new");
    assert_eq!(host.run().text(), ["new", ""]);
}

#[test]
fn home_unshifts_and_keeps_the_text() {
    let mut host = ready("ml9040");
    host.write("abc").commands(&[0x1C, 0x03]).write("X");
    assert_eq!(host.run().text(), ["Xbc", ""]);
}

#[test]
fn entry_mode_sets_the_direction_and_the_shift() {
    for (mode, row) in [
        (0x04, "  cba"),
        (0x05, "     cba"),
        (0x06, "    abc"),
        (0x07, " abc"),
    ] {
        let outcome = ready("ml9040").commands(&[mode, 0x84]).write("abc").run();
        assert_eq!(outcome.text(), [row, ""], "{mode:02X}");
    }
}

#[test]
fn reads_and_glyph_writes_do_not_shift_the_display() {
    let mut host = ready("ml9040");
    host.write("ab").commands(&[0x07, 0x80]).read("a");
    assert_eq!(host.commands(&[0x40]).write([0]).run().text(), ["ab", ""]);
}

#[test]
fn a_display_that_is_off_is_blank_and_keeps_its_text() {
    let mut host = ready("ml9040");
    let outcome = host.write("abc").commands(&[0x0A]).run();
    assert_eq!(outcome.text(), ["", ""]);
    assert!(!outcome.view.screen.pixels.concat().contains(['#', '?']));
    assert_eq!(host.commands(&[0x0C]).run().text(), ["abc", ""]);
}

#[test]
fn the_cursor_is_the_last_row_of_its_cell() {
    let outcome = ready("ml9040").commands(&[0x0E, 0xC1]).run();
    assert_eq!(glyph(&outcome, 1, 14..16), [".....", "#####"]);
    assert_eq!(outcome.view.screen.pixels.concat().matches('#').count(), 5);
}

#[test]
fn a_cursor_shift_moves_the_address() {
    let mut host = ready("ml9040");
    host.write("ab").commands(&[0x10]).write("c");
    assert_eq!(host.commands(&[0x14]).write("d").run().text(), ["ac d", ""]);
}

#[test]
fn a_display_shift_turns_each_line_in_itself() {
    let mut host = ready("ml9040");
    host.write("ab").commands(&[0xA7]).write("yz");
    assert_eq!(host.commands(&[0x1C]).run().text(), ["yab", " z"]);
    assert_eq!(host.commands(&[0x18, 0x18]).run().text(), ["b", ""]);
}

#[test]
fn the_address_wraps_at_the_end_of_the_ram() {
    let outcome = ready("ml9040").commands(&[0xE7]).write("yz").run();
    assert_eq!(outcome.text(), ["z", ""]);
    let mut host = eight_wires("ml9040");
    host.power_on().commands(&[0x0C, 0xCF, 0x1C]).write("yz");
    assert_eq!(host.run().text(), ["yz", ""]);
}

#[test]
fn rows_three_and_four_continue_rows_one_and_two() {
    let mut host = ready("hd44780u");
    host.setup.panel = "20x4".parse().ok();
    for (address, text) in [(0x80, "1"), (0xC0, "2"), (0x94, "3"), (0xD4, "4")] {
        host.commands(&[address]).write(text);
    }
    let outcome = host.run();
    assert_eq!(outcome.text(), ["1", "2", "3", "4"]);
    assert_eq!((outcome.column(0).len(), outcome.row(0).len()), (16, 200));
}

#[test]
fn codes_are_those_of_rom_a00() {
    let codes = [
        0x00, 0x0F, 0x10, 0x5C, 0x7E, 0x7F, 0xA1, 0xB1, 0xDF, 0xE4, 0xF4, 0xFF,
    ];
    let outcome = ready("ml9040").write(codes).run();
    assert_eq!(outcome.text(), ["①⑧ ¥→←｡ｱﾟμΩ█", ""]);
}

#[test]
fn a_rom_character_has_its_leftmost_dot_on_the_lowest_seg() {
    let outcome = ready("ml9040").write("L").run();
    assert_eq!(glyph(&outcome, 0, 5..8), ["#....", "#####", "....."]);
}

#[test]
fn a_user_glyph_shows_the_rows_that_were_written() {
    let mut host = ready("ml9040");
    host.commands(&[0x48]).write([0xF0, 0x03]);
    let outcome = host.commands(&[0x80]).write([0x09]).run();
    assert_eq!(outcome.text(), ["②", ""]);
    assert_eq!(glyph(&outcome, 0, 0..3), ["#....", "...##", "?????"]);
}

#[test]
fn the_tall_font_has_eleven_rows_and_four_user_glyphs() {
    let mut host = eight_wires("ml9040");
    host.power_on().commands(&[0x34, 0x0C, 0x5A]).write([0x15]);
    let outcome = host.commands(&[0x80]).write([0x03]).run();
    assert_eq!(outcome.view.programmed.duty, Some(11));
    assert_eq!(glyph(&outcome, 0, 9..11), ["?????", "#.#.#"]);
}

#[test]
fn four_wires_carry_a_byte_in_two_strobes() {
    let mut host = four_wires("ml9040");
    host.power_on().initialise_four_bits();
    let outcome = host.commands(&[0x28, 0x0C, 0xC0]).write("Hi").run();
    assert_eq!(outcome.bytes(), "30 30 30 20 28 0C C0 48 69");
    assert_eq!(outcome.transfers[3].to_string(), "Function set: 4 bits");
    assert_eq!(outcome.last_meaning(), "data 'i' to DDRAM 0x41");
    assert_eq!((outcome.text(), outcome.raised()), (vec!["", "Hi"], vec![]));
}

#[test]
fn the_serial_interface_takes_the_same_instructions_and_ignores_the_width() {
    let mut host = Host::new("ml9044a", Protocol::Serial);
    host.power_on().commands(&[0x28, 0x0C]);
    host.frame("11111 011 00010010").wait(MS);
    let outcome = host.commands(&[0x80]).read("H").run();
    assert_eq!((outcome.text(), outcome.raised()), (vec!["H", ""], vec![]));
    assert_eq!(outcome.status("read-back"), Pass);
}

#[test]
fn the_arbitrator_is_the_last_line_or_the_first_and_never_shifts() {
    let mut host = ready("ml9044a");
    host.unhurried(EXPANSION, false, &[0x61]).write([0xF9]);
    let outcome = host.commands(&[0x18]).run();
    assert_eq!((outcome.column(0).len(), outcome.row(0).len()), (17, 120));
    assert!(outcome.row(16).starts_with(".....##..#."));
    let outcome = host.unhurried(EXPANSION, false, &[0x03]).run();
    assert!(outcome.row(0).starts_with(".....##..#."));
    assert!(!host.commands(&[0x01]).run().row(0).contains('#'));
}

#[test]
fn csr_and_ssr_turn_the_pins_round() {
    let mut host = ready("ml9044a");
    host.unhurried(EXPANSION, false, &[0x60]).write([0x18]);
    host.setup.csr_high = true;
    assert!(host.run().row(0).starts_with("##."));
    host.setup.ssr_high = true;
    assert!(host.run().row(0).ends_with(".##"));
}

#[test]
fn the_contrast_reads_back_as_written() {
    let mut host = ready("ml9044a");
    host.unhurried(EXPANSION, true, &[0x1F]);
    host.unhurried(EXPANSION, false, &[0x25]);
    let outcome = host.unhurried(EXPANSION, true, &[0x05]).run();
    assert_eq!(
        (outcome.rule("read-back").passed, outcome.raised()),
        (2, vec![])
    );
    let outcome = host.unhurried(EXPANSION, true, &[0x06]).run();
    assert_eq!(outcome.raised(), ["read-back"]);
}

#[test]
fn the_ml9044a_ignores_rs0_high_with_rs1_low() {
    let outcome = ready("ml9044a").send(0b01, false, b'x').write("a").run();
    assert_eq!((outcome.text(), outcome.raised()), (vec!["a", ""], vec![]));
}

#[test]
fn drop_busy_loses_all_that_comes_while_a_clear_runs() {
    let mut host = ready("hd44780u");
    host.send(INSTRUCTION, false, 0x01);
    for letter in *b"Hello" {
        host.wait(600 * US).send(DATA, false, letter);
    }
    assert_eq!(host.run().text(), ["Hello", ""]);
    host.setup.drop_busy = true;
    assert_eq!(host.run().text(), ["llo", ""]);
}
