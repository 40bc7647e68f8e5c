//! The HT1621, PCF8576, TM1637 and MAX7219.

use super::{Bus, Chip};

/// SYS EN, LCD ON, and four commons.
const HT1621: Chip = Chip::new(
    "ht1621",
    Bus::Ht1621,
    "power 2ms 100 00000001:0 00000011:0 00101001:0 /",
);
const PCF8576: Chip = Chip::new("pcf8576", Bus::BareI2c(0x38), "power 1ms 48 /");
const TM1637: Chip = Chip::new("tm1637", Bus::Tm1637, "power 40 / 88 /");
const MAX7219: Chip = Chip::new("max7219", Bus::Max7219, "power 0C01 / 0B07 /");

#[test]
fn the_ht1621_takes_nibbles_with_com0_first() {
    assert_eq!(HT1621.lit("101:000101 1000 0001"), [(5, 0), (6, 3)]);
    assert_eq!(
        HT1621.lit("101:000101 <0000 0100 <0000 0010"),
        [(5, 1), (6, 2)]
    );
    HT1621.with(&["--vdd", "5"]).assert_broken(&[
        ("101:011110 1000 0001 / 110:011110 <1000 <0001", ""),
        ("101:011111 1000 0001", "address-range"),
        ("101:000000 1000 / 110:000000 <0001", "read-back"),
        ("101:000000 10", "partial-byte"),
    ]);
}

#[test]
fn the_ht1621_needs_its_oscillator_and_its_bias_generator() {
    let dot = "101:000000 1111 / 100";
    assert!(HT1621.is_all('.', &format!("{dot} 00000010:0")));
    assert!(HT1621.is_all('.', &format!("{dot} 00000000:0")));
    assert_eq!(
        HT1621.lit(&format!("{dot} 00011100:0 00000000:0")).len(),
        4,
        "on an external clock"
    );
    assert_eq!(HT1621.lit(&format!("{dot} 00100001:0")), [(0, 0), (0, 1)]);
    assert_eq!(HT1621.lit(&format!("{dot} 00100101:0")).len(), 3);
}

#[test]
fn the_ht1621_has_the_commands_of_its_datasheet() {
    let defined = [
        0x00..=0x09,
        0x0C..=0x0F,
        0x14..=0x2B,
        0x40..=0xBF,
        0xE3..=0xE3,
    ];
    let script: String = defined
        .into_iter()
        .flatten()
        .map(|code: u8| format!(" {code:08b}:1"))
        .collect();
    assert_eq!(HT1621.broken(&format!("100{script}")), "");
    for code in [0x0A, 0x10, 0x2C, 0x30, 0xC0, 0xE0] {
        assert_eq!(
            HT1621.broken(&format!("100 {code:08b}:0")),
            "command",
            "{code:02X}"
        );
    }
}

#[test]
fn the_pcf8576_spreads_a_byte_by_its_drive_mode() {
    assert_eq!(PCF8576.lit("C8 02 81 80"), [(2, 0), (4, 0), (3, 3)]);
    assert_eq!(PCF8576.lit("CA 02 81 80"), [(2, 0), (6, 0), (5, 1)]);
    assert_eq!(PCF8576.lit("C9 02 81 80"), [(2, 0), (9, 0), (10, 0)]);
    let thirds = PCF8576.picture("CB 00 A1 80");
    assert_eq!(
        thirds.iter().map(|row| &row[..7]).collect::<Vec<_>>(),
        ["#..#..?", "..#...?", "#.?..??"]
    );
    assert!(PCF8576.is_all('.', "00 FF / 40"));
}

#[test]
fn the_pcf8576_has_two_banks_in_its_low_modes() {
    assert_eq!(PCF8576.lit("C9 00 80 / FA 00 40"), [(0, 0)]);
    assert_eq!(PCF8576.lit("C9 00 80 / FB 00 40"), [(1, 0)]);
    assert_eq!(PCF8576.lit("CA 00 80 / FB 00 40"), [(0, 1)]);
    assert_eq!(PCF8576.lit("FB 00 80"), [(0, 0)]);
    PCF8576.assert_note("71", "blinks");
}

#[test]
fn pcf8576_data_runs_on_into_the_next_chip() {
    let script = "E2 27 81";
    assert_eq!(PCF8576.lit(script), [(39, 0)]);
    assert_eq!(PCF8576.with(&["--chip", "3"]).lit(script), [(0, 3)]);
    assert!(
        !PCF8576.decode("00 00*20")["notes"]
            .to_string()
            .contains("--chip")
    );
    PCF8576.assert_broken(&[
        ("C8 / 00 00*40", ""),
        ("28", "address-range"),
        ("68", "command"),
        ("7C", "command"),
    ]);
}

#[test]
fn the_tm1637_steps_its_address_unless_it_is_fixed() {
    assert_eq!(TM1637.lit("C1 01 80"), [(0, 1), (7, 2)]);
    assert_eq!(TM1637.lit("44 / C1 01 80"), [(7, 1)]);
    assert!(TM1637.is_all('.', "C0 FF / 87"));
    TM1637.assert_commands("40 42 44 46 48 4A 4C 4E 50 52 54 56 58 5A 5C 5E 60 62 64 66 68 6A 6C 6E 70 72 74 76 78 7A 7C 7E 80-FF", "/");
    TM1637.assert_broken(&[
        ("C0 00*6 / 42 FF", ""),
        ("C0 00*7", "address-range"),
        ("C6", "address-range"),
        ("48", "command"),
        ("40 06", "command"),
    ]);
}

#[test]
fn the_tm1637_names_the_key_that_it_reads() {
    for (code, key) in [("F7", "K1, SEG1"), ("E8", "K2, SEG8"), ("FF", "none")] {
        assert_eq!(
            TM1637.says(&format!("42 {code}")),
            format!("Read keys: {key}, ACK")
        );
    }
}

#[test]
fn the_max7219_has_the_point_in_its_top_bit() {
    assert_eq!(MAX7219.lit("0140 / 0701 / F880"), [(0, 0), (6, 6), (7, 7)]);
    MAX7219.assert_broken(&[
        ("0000 / 0A0F", ""),
        ("0D00", "command"),
        ("0E00", "command"),
        ("01", "frame-length"),
    ]);
}

#[test]
fn code_b_decodes_what_is_already_stored() {
    let shapes = [
        "abcdef", "bc", "abdeg", "abcdg", "bcfg", "acdfg", "acdefg", "abc", "abcdefg", "abcdfg",
        "g", "adefg", "bcefg", "def", "abefg", "",
    ];
    for (half, shapes) in shapes.chunks(8).enumerate() {
        let digits: String = (0..8)
            .map(|n| format!("0{}F{:X} / ", n + 1, 8 * half + n))
            .collect();
        let row = |shape: &&str| {
            ('a'..='h')
                .map(|s| {
                    if shape.contains(s) || s == 'h' {
                        '#'
                    } else {
                        '.'
                    }
                })
                .collect()
        };
        assert_eq!(
            MAX7219.picture(&format!("{digits} 09FF")),
            shapes.iter().map(row).collect::<Vec<String>>()
        );
    }
    assert_eq!(MAX7219.lit("0101 / 0201 / 0902"), [(6, 0), (1, 1), (2, 1)]);
}

#[test]
fn scan_limit_shutdown_and_test_override_the_digits() {
    assert_eq!(MAX7219.lit("0240 / 0340 / 0B01"), [(0, 1)]);
    assert!(MAX7219.is_all('.', "0140 / 0C00"));
    assert!(MAX7219.is_all('#', "0B00 / 0C00 / 0F01"));
    assert_eq!(MAX7219.lit("0140 / 0F01 / 0F00"), [(0, 0)]);
}

#[test]
fn the_first_word_of_a_frame_goes_to_the_farthest_max7219() {
    let chain = MAX7219.after("power 0C01*2 / 0B07*2 /");
    assert_eq!(chain.lit("0240 0120 / 0000 0301"), [(1, 0), (6, 2), (0, 9)]);
}

#[test]
fn the_matrix_spec_in_the_docs_puts_chips_side_by_side() {
    let page = include_str!("../../../docs/chips.md");
    let (_, rest) = page.split_once("```toml\n").unwrap();
    let scratch = crate::support::Scratch::new();
    let spec = scratch
        .file("matrix.toml", rest.split_once("```").unwrap().0)
        .leak();
    let chain = Chip::new(spec, Bus::Max7219, "power 0C01*2 / 0B07*2 /");
    assert_eq!(chain.lit("0201 0180"), [(0, 0), (15, 1)]);
}
