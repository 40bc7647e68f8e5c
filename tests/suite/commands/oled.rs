//! The SSD1306 and the SH1106.

use super::{Bus, Chip};

const SSD1306: Chip = Chip::new("ssd1306", Bus::Spi, "reset 8D 14 AF");
const SH1106: Chip = Chip::new("sh1106", Bus::Spi, "reset AF");
/// Lights column 18 of line 9.
const DOT: &str = "B1 11 02 =02";

#[test]
fn every_bus_carries_the_same_picture() {
    for chip in [SSD1306, SH1106] {
        for bus in [
            Bus::Spi,
            Bus::NineBit,
            Bus::I2c(0x3C),
            Bus::I2c(0x3D),
            Bus::Intel(8),
            Bus::Motorola,
        ] {
            assert_eq!(chip.on(bus).lit(DOT), [(18, 9)]);
            assert_eq!(chip.on(bus).broken(DOT), "");
        }
    }
}

#[test]
fn each_chip_has_the_commands_of_its_datasheet() {
    // The filler is a command, and long enough for the parameters of any other.
    let both = "00-1F 40-7F 81 A0 A1 A4-A8 AE AF D3 D5 D9-DB E3";
    SSD1306.assert_commands(
        &format!("{both} 20-22 26 27 29 2A 2E 2F 8D A3 B0-B7 C0 C8"),
        "E3*6",
    );
    SH1106.assert_commands(&format!("{both} 30-33 AD B0-CF E0 EE 20 2E 8D"), "E3");
}

#[test]
fn off_inverse_and_all_on_leave_the_ram_alone() {
    for chip in [SSD1306, SH1106] {
        assert!(chip.is_all('.', "=01 AE"));
        assert!(chip.is_all('#', "=01 A7 A5"));
        assert_eq!(chip.lit("=FE A7"), [(0, 0)]);
        assert_eq!(chip.lit("=01 A7 A5 AE AF A4 A6"), [(0, 0)]);
        assert!(chip.is_all('.', "=01 reset"));
        assert_eq!(chip.lit("=01 reset AF"), [(0, 0)]);
    }
}

#[test]
fn start_line_offset_and_scan_direction_move_the_picture() {
    for chip in [SSD1306, SH1106] {
        for (commands, row) in [
            ("42", 7),
            ("4A", 63),
            ("D3 04", 5),
            ("C8", 54),
            ("C8 D3 04", 58),
            ("A8 1F C8", 22),
        ] {
            assert_eq!(
                chip.lit(&format!("{DOT} {commands}")),
                [(18, row)],
                "{commands}"
            );
        }
    }
}

#[test]
fn the_multiplex_ratio_leaves_the_other_rows_dark() {
    for chip in [SSD1306, SH1106] {
        assert_eq!(chip.lit("B1 =80 00 B2 =01 A8 0F"), [(0, 15)]);
        assert_eq!(chip.picture("A8 1F =01").len(), 32);
    }
}

#[test]
fn the_pad_order_assigns_the_commons() {
    for (order, com) in [("02", 9), ("12", 36), ("22", 41), ("32", 4)] {
        assert_eq!(
            SSD1306.lit_pins(&format!("DA {order} {DOT}")),
            [(18, com)],
            "{order}"
        );
    }
    // On glass that is wired for alternating pads, COM9 is row 18.
    assert_eq!(SH1106.lit(&format!("{DOT} DA 02")), [(18, 18)]);
}

#[test]
fn the_ssd1306_remaps_later_writes_and_the_sh1106_all() {
    assert_eq!(SSD1306.lit("=01 A1 =02"), [(0, 0), (126, 1)]);
    assert_eq!(SH1106.lit("=01 A1 =02"), [(131, 0), (130, 1)]);
    assert_eq!(SSD1306.lit("A1 C8 =01"), [(0, 0)]);
    assert_eq!(SSD1306.lit_pins("A1 C8 =01"), [(127, 63)]);
}

#[test]
fn the_addressing_mode_orders_the_window() {
    let window = "21 04 05 22 02 03";
    assert_eq!(
        SSD1306.lit(&format!("20 00 {window} =01 =02 =04 =08 =10")),
        [(5, 17), (4, 20), (4, 26), (5, 27)]
    );
    assert_eq!(
        SSD1306.lit(&format!("20 01 {window} =01 =02 =04 =08 =10")),
        [(5, 18), (4, 20), (4, 25), (5, 27)]
    );
    assert_eq!(SSD1306.lit("17 0F =01 =02"), [(127, 0), (0, 1)]);
    assert_eq!(SSD1306.lit("20 00 B1 17 0F =01 =01"), [(127, 8), (0, 16)]);
}

#[test]
fn read_modify_write_returns_to_its_column() {
    let (chip, script) = (SH1106.on(Bus::Intel(8)), "=01 00 E0 <00 <01 =03 EE =04");
    assert_eq!(chip.lit(script), [(0, 2)]);
    assert_eq!(chip.broken(script), "");
}

#[test]
fn reads_are_held_against_the_ram_and_the_registers() {
    for chip in [SSD1306, SH1106] {
        chip.on(Bus::Intel(8)).assert_broken(&[
            ("=12 =34 00 <FF <12 <34 ?00 AE ?40", ""),
            ("=12 00 <FF <13", "read-back"),
            ("?40", "read-back"),
        ]);
    }
}

#[test]
fn a_scroll_is_listed_and_locks_the_ram() {
    let scroll = "27 00 01 07 03 00 FF";
    assert_eq!(
        SSD1306.says(scroll),
        "Horizontal scroll: pages 1 to 3, left every 2 frames"
    );
    SSD1306.assert_note(&format!("{scroll} 2F"), "a scroll is running");
    SSD1306.assert_broken(&[
        (
            &format!("{scroll} 2F 2E =01 A3 00 40 29 00 00 00 07 01 2F"),
            "",
        ),
        (&format!("{scroll} 2F =01"), "command"),
        (&format!("{scroll} 2F {scroll}"), "command"),
        ("2F", "command"),
        ("26 00 03 00 01 00 FF", "command"),
        ("A3 01 40", "command"),
        ("A3 00 08 2A 00 00 00 07 08 2F", "command"),
    ]);
}

#[test]
fn values_that_the_datasheets_rule_out_fail() {
    SSD1306.assert_broken(&[
        ("A8 0F 20 02 D9 11 DB 40 22 00 FF", ""),
        ("A8 0E", "command"),
        ("20 03", "command"),
        ("D9 10", "command"),
        ("DA 10", "command"),
        ("18 =01", "address-range"),
        ("81 =01", "two-byte"),
    ]);
    SH1106.assert_broken(&[
        ("A8 00 18 03 =01 AE AD 8A", ""),
        ("18 03 =01 =01", "address-range"),
        ("B8", "address-range"),
        ("AD 8B", "command"),
        ("21", "command"),
        ("8D 14 20 00 2E", "undocumented?"),
    ]);
}

#[test]
fn a_panel_without_power_or_contrast_has_a_note() {
    SSD1306.assert_note("8D 10 =01", "the charge pump is off");
    SSD1306.assert_note("81 00 =01", "the contrast is 0");
    SH1106.assert_note("AE AD 8A AF =01", "the DC-DC converter is off");
    let external = SSD1306
        .with(&["--strap", "supply=external"])
        .decode("8D 10 =01");
    assert!(!external["notes"].to_string().contains("pump"));
}
