//! The ST7567, UC1701, PCD8544 and KS0108.

use super::{Bus, Chip};

const ST7567: Chip = Chip::new("st7567", Bus::Spi, "reset 2F AF");
const UC1701: Chip = Chip::new("uc1701", Bus::Spi, "reset 6ms 2F AF");
const PCD8544: Chip = Chip::new("pcd8544", Bus::Spi, "reset 21 C0 20 0C");
const KS0108: Chip = Chip::new("ks0108", Bus::Ks0108, "reset @CS2=1 3F 40 B8 @CS2=0");
/// Lights column 18 of line 9.
const DOT: &str = "B1 11 02 =02";

#[test]
fn every_bus_carries_the_same_picture() {
    let both = [Bus::Spi, Bus::Intel(8), Bus::Motorola].map(|bus| [ST7567.on(bus), UC1701.on(bus)]);
    let more = [Bus::NineBit, Bus::I2c(0x3C), Bus::I2c(0x3F)].map(|bus| ST7567.on(bus));
    for chip in both.into_iter().flatten().chain(more) {
        assert_eq!(chip.lit(DOT), [(18, 9)]);
        assert_eq!(chip.broken(DOT), "");
    }
}

#[test]
fn each_chip_has_the_commands_of_its_datasheet() {
    let both = "00-2F 40-7F 81 A0-A7 AE-CF E0 E2 E3 EE F8";
    ST7567
        .on(Bus::Intel(8))
        .assert_commands(&format!("{both} 84 85 FE FF"), "E3");
    UC1701.assert_commands(&format!("{both} AC AD FA-FF"), "E3");
    PCD8544.assert_commands("00 08 09 0C 0D 20-27 40-47 80-FF", "20");
    PCD8544
        .after("reset 21")
        .assert_commands("00 04-07 10-17 20-27 80-FF", "21");
    KS0108.assert_commands("3E-7F B8-FF", "");
}

#[test]
fn the_graphic_commands_change_the_picture() {
    for chip in [ST7567, UC1701] {
        assert!(chip.is_all('.', "=01 AE"));
        assert!(chip.is_all('#', "=01 A5"));
        assert!(chip.is_all('.', "=01 AE A5 AF"), "power save");
        assert_eq!(chip.lit("AE A5 =01 A4 AF"), [(0, 0)]);
        assert_eq!(chip.lit("=FE A7"), [(0, 0)]);
        assert_eq!(chip.lit("B8 =FF"), [(0, 64)]);
        assert_eq!(chip.lit("E0 =01 EE =02"), [(0, 1)]);
        for (commands, row) in [("42", 7), ("C8", 54), ("C8 42", 56)] {
            assert_eq!(
                chip.lit(&format!("{DOT} {commands}")),
                [(18, row)],
                "{commands}"
            );
        }
        assert_eq!(chip.lit(&format!("{DOT} 42 C8 E2 =01")), [(0, 0), (18, 9)]);
    }
}

#[test]
fn the_st7567_mirrors_later_writes_and_the_uc1701_all() {
    assert_eq!(ST7567.lit("=01 A1 =02"), [(0, 0), (130, 1)]);
    assert_eq!(UC1701.lit("=01 A1 =02"), [(131, 0), (130, 1)]);
}

#[test]
fn the_column_wraps_as_each_chip_has_it() {
    let last = "18 03 =01 =02";
    assert_eq!(ST7567.lit(last), [(131, 0), (0, 1)]);
    assert_eq!(ST7567.broken(last), "");
    assert_eq!(UC1701.broken(last), "address-range");
    assert_eq!(UC1701.lit(&format!("FA 92 {last}")), [(131, 0), (0, 1)]);
    assert_eq!(UC1701.lit(&format!("FA 93 {last}")), [(131, 0), (0, 9)]);
}

#[test]
fn the_duty_sets_the_rows_and_the_bias() {
    for chip in [ST7567, UC1701] {
        let chip = chip.with(&["--strap", "duty=1/33"]);
        assert_eq!(chip.picture("=01").len(), 33);
        assert_eq!(chip.lit("=01 C8"), [(0, 31)]);
        assert_eq!(chip.says("A3"), "Bias 1/5");
    }
    assert_eq!(ST7567.picture("FF 72 FE DE 96 9A =01").len(), 17);
    assert_eq!(ST7567.says("FF 72 FE DE 96 9A"), "Frame rate 140 Hz");
    assert_eq!(
        ST7567.lit("=01 FF 72 6B FE"),
        [(0, 0)],
        "these set no start line"
    );
    ST7567.assert_broken(&[
        ("FF 72 FE D4 90 98", ""),
        ("D4", "command"),
        ("FF 72 FE D0", "command"),
    ]);
}

#[test]
fn the_lcd_voltage_follows_each_datasheet() {
    assert!(ST7567.says("24 81 3F").ends_with("10.5 V"));
    assert!(PCD8544.says("21 C0").ends_with("6.9 V"));
    UC1701.assert_broken(&[("27 81 25", ""), ("27 81 26", "vlcd?")]);
    PCD8544.assert_broken(&[("21 DA", ""), ("21 DB", "vlcd?")]);
}

#[test]
fn the_status_has_opposite_bits_for_on() {
    ST7567
        .on(Bus::Intel(8))
        .assert_broken(&[("?00 A1 AE ?60", ""), ("?20", "read-back")]);
    UC1701
        .on(Bus::Intel(8))
        .assert_broken(&[("?20 A1 AE ?40", ""), ("?00", "read-back")]);
}

#[test]
fn the_uc1701_ignores_unknown_codes_and_forbids_tests() {
    UC1701.assert_broken(&[
        ("AC AD 03 F8 00 FA 90", ""),
        ("31", "command?"),
        ("FB 00", "forbidden"),
        ("FF 00", "forbidden"),
    ]);
    UC1701.after("power").assert_wait("_ 2F", 5_000_000, "busy");
}

#[test]
fn the_pcd8544_has_four_display_modes_and_powers_down() {
    assert!(PCD8544.is_all('.', "=01 08"));
    assert!(PCD8544.is_all('#', "=01 09"));
    assert_eq!(PCD8544.lit("=FE 0D"), [(0, 0)]);
    assert!(PCD8544.is_all('.', "=01 24"));
    assert_eq!(PCD8544.lit("24 =01 20"), [(0, 0)]);
    PCD8544.assert_note("21 80 20 =01", "VOP is 0");
}

#[test]
fn the_pcd8544_steps_across_or_down() {
    assert_eq!(PCD8544.lit("41 D3 =01 =02"), [(83, 8), (0, 17)]);
    assert_eq!(PCD8544.lit("22 45 83 =01 =02"), [(4, 1), (3, 40)]);
    assert_eq!(PCD8544.lit("45 D3 =01 =02"), [(0, 1), (83, 40)]);
    assert_eq!(
        PCD8544.lit("21 C8 =01"),
        [(0, 0)],
        "with H = 1, 0xC8 is no address"
    );
    PCD8544.assert_broken(&[
        ("45 D3", ""),
        ("46", "address-range"),
        ("D4", "address-range"),
        ("21 0C", "command"),
    ]);
}

#[test]
fn each_ks0108_has_its_own_half() {
    assert_eq!(KS0108.lit("B9 7F =01 =02"), [(63, 8), (0, 9)]);
    assert_eq!(KS0108.lit("@CS2=1 =04"), [(0, 2), (64, 2)]);
    assert_eq!(KS0108.lit("@CS2=1 =04 @CS1=0 C1"), [(64, 1), (0, 2)]);
    assert_eq!(KS0108.lit("@CS2=1 =04 @CS2=0 3E"), [(64, 2)]);
    assert_eq!(
        KS0108.lit("B9 42 reset 3F =01"),
        [(2, 8)],
        "a reset keeps the address"
    );
}

#[test]
fn the_ks0108_is_busy_for_three_clocks_unless_polled() {
    let chip = KS0108.with(&["--fosc", "250kHz"]);
    chip.assert_wait("=01 _ =02", 12_000, "busy");
    chip.assert_broken(&[
        ("=01 2us ?00 2us =02", ""),
        // E rests high, and the chip takes the word only when E falls.
        ("=01 @E=1 20us =02", ""),
        ("=01 @CS1=0 @CS2=1 3us =02", ""),
        ("=12 40 <00 <12", ""),
        ("=12 40 <00 <13", "read-back"),
    ]);
}

#[test]
fn the_pcd8544_and_the_st7567_need_a_reset_after_power_on() {
    PCD8544
        .after("power")
        .assert_broken(&[("reset 20", ""), ("20", "power-on")]);
    ST7567
        .after("power")
        .assert_broken(&[("reset 2F", ""), ("2F", "power-on")]);
}
