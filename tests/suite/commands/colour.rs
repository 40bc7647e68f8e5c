//! The ST7735S, ST7789V and ILI9341.

use super::{Bus, Chip, Dot};
use crate::support::Scratch;

const START: &str = "reset 120ms 11 120ms 29 3A =05";
const ST7735S: Chip = Chip::new("st7735s", Bus::Spi, START);
const ST7789V: Chip = Chip::new("st7789v", Bus::Spi, START);
const ILI9341: Chip = Chip::new("ili9341", Bus::Spi, START);

const RED: u32 = 0xFF0000;
const GREEN: u32 = 0x00FF00;
const BLUE: u32 = 0x0000FF;
const MS: i64 = 1_000_000;
/// A red pixel in column 2 of row 5.
const DOT: &str = "2A =00 =02 =00 =03 2B =00 =05 =00 =06 2C =F8 =00";

impl Chip {
    /// Each pixel that is neither unknown nor black, row by row.
    #[track_caller]
    fn colours(self, script: &str) -> Vec<(Dot, u32)> {
        let scratch = Scratch::new();
        let path = scratch.path("screen.ppm");
        self.run("decode", script, &["--screen", &path]);
        let (width, pixels) = crate::support::read_ppm(&path);
        let all = pixels.into_iter().enumerate();
        let known = all.filter(|(_, colour)| ![0x808080, 0].contains(colour));
        known
            .map(|(at, colour)| ((at % width, at / width), colour))
            .collect()
    }
}

#[test]
fn every_bus_carries_the_same_pixel() {
    for bus in [Bus::Spi, Bus::NineBit, Bus::Intel(8), Bus::Motorola] {
        assert_eq!(ST7735S.on(bus).colours(DOT), [((2, 5), RED)]);
        assert_eq!(ST7735S.on(bus).broken(DOT), "");
    }
    for chip in [ST7735S, ST7789V, ILI9341] {
        let wide = chip
            .on(Bus::Intel(16))
            .colours("2A =00 =02 =00 =03 2C =F800 =07E0");
        assert_eq!(wide, [((2, 0), RED), ((3, 0), GREEN)]);
    }
}

#[test]
fn each_chip_has_the_commands_of_its_datasheet() {
    let all = "00 01 04 09-13 20 21 26 28-2C 2E 30 33-3A DA-DC";
    let large = "3C 3E 44 45 51-56 5E 5F";
    for (chip, own) in [
        (ST7735S, "2D B1-B4 C0-C5 C7 D1 D2 D9 DE-E1 FC".to_owned()),
        (
            ST7789V,
            format!("{large} 68 B0-B3 B5 B7 B8 BA-BD C0-C8 CA CC D0 D2 DF-E4 E7-E9 EC FA FC FE"),
        ),
        (
            ILI9341,
            format!("{large} 2D B0-BC BE-C1 C5 C7 CB CF-D3 E0-E3 E8-EA ED F2 F6 F7"),
        ),
    ] {
        chip.on(Bus::Intel(8))
            .assert_commands(&format!("{all} {own}"), "");
    }
}

#[test]
fn the_pixel_format_cuts_the_bytes() {
    let primaries = [((0, 0), RED), ((1, 0), GREEN), ((2, 0), BLUE)];
    assert_eq!(ST7735S.colours("2C =F8 =00 =07 =E0 =00 =1F =FF"), primaries);
    assert_eq!(ST7735S.colours("3A =03 2C =F0 =00 =F0 =00 =F0"), primaries);
    assert_eq!(
        ST7735S.colours("3A =06 2C =FC =00 =03 =00 =FC =00 =00 =00 =FC"),
        primaries
    );
    assert_eq!(ST7735S.colours("2C =84 =10"), [((0, 0), 0x848284)]);
    assert_eq!(ST7789V.colours("3A =07 2C =FF =00 =00"), [((0, 0), RED)]);
}

#[test]
fn the_low_byte_comes_first_where_the_chip_allows_it() {
    assert_eq!(
        ST7789V.colours("B0 =00 =F8 2C =00 =F8 =E0 =07"),
        [((0, 0), RED), ((1, 0), GREEN)]
    );
    let script = "F6 =01 =00 =20 2C =00 =F8";
    assert_eq!(ILI9341.on(Bus::Intel(8)).colours(script), [((0, 0), RED)]);
    assert_eq!(ILI9341.colours(script), [((0, 0), 0x001CC6)]);
}

#[test]
fn pixels_fill_the_window_and_wrap() {
    let script = format!("{DOT} =07 =E0 =07 =E0 =07 =E0 =00 =1F");
    let filled = |first| {
        [
            ((2, 5), first),
            ((3, 5), GREEN),
            ((2, 6), GREEN),
            ((3, 6), GREEN),
        ]
    };
    assert_eq!(ST7735S.colours(&script), filled(BLUE));
    assert_eq!(
        ILI9341.colours(&format!("F6 =00 {script}")),
        filled(RED),
        "without WEMODE"
    );
    assert_eq!(
        ST7735S.colours(&format!("{DOT} 00 2C =00 =1F")),
        [((2, 5), BLUE)]
    );
    assert_eq!(
        ST7789V.colours(&format!("{DOT} 00 3C =00 =1F")),
        [((2, 5), RED), ((3, 5), BLUE)]
    );
}

#[test]
fn madctl_steers_later_writes() {
    for (madctl, place) in [
        ("40", (129, 5)),
        ("80", (2, 156)),
        ("20", (5, 2)),
        ("60", (126, 2)),
        ("E0", (126, 159)),
    ] {
        let drawn = ST7735S.colours(&format!("2C =00 =1F 36 ={madctl} {DOT}"));
        assert_eq!(drawn, [((0, 0), BLUE), (place, RED)], "{madctl}");
    }
    let small = ST7735S.with(&["--strap", "size=128x160"]);
    assert_eq!(small.lit_pins(&format!("36 =C0 {DOT}")), [(125, 154)]);
}

#[test]
fn the_set_up_at_the_first_write_is_upright_and_true() {
    let script = format!("21 36 =68 {DOT}");
    assert_eq!(ST7735S.colours(&script), [((2, 5), RED)]);
    assert_eq!(ST7735S.picture(&script).len(), 132);
}

#[test]
fn inversion_bgr_and_idle_mode_change_the_colours() {
    for (commands, colour) in [
        ("21", 0x7B_FF_BD),
        ("36 =08", 0x42_00_84),
        ("39", RED),
        ("21 39 20 38", 0x84_00_42),
    ] {
        assert_eq!(
            ST7735S.colours(&format!("2C =80 =08 {commands}")),
            [((0, 0), colour)],
            "{commands}"
        );
    }
}

#[test]
fn sleep_display_off_and_a_reset_blank_the_glass() {
    for (dark, again) in [
        ("10", "120ms 11"),
        ("28", "29"),
        ("01", "120ms 11 120ms 29"),
    ] {
        assert!(ST7735S.is_all('.', &format!("{DOT} {dark}")), "{dark}");
        assert_eq!(
            ST7735S.lit(&format!("{DOT} {dark} {again}")),
            [(2, 5)],
            "{dark}"
        );
    }
    assert!(ILI9341.is_all('.', &format!("{DOT} B7 =04")));
}

#[test]
fn a_software_reset_keeps_madctl_and_the_format() {
    let script = "36 =20 01 120ms 11 120ms 29 2C =F8 =00 =00*264 =07 =E0";
    assert_eq!(ST7735S.colours(script), [((0, 0), RED), ((133, 0), GREEN)]);
}

#[test]
fn scrolling_moves_the_rows_between_the_fixed_areas() {
    // Rows 4 to 13 scroll. From the bottom, row 5 is row 156, and does not.
    let area = "33 =00 =04 =00 =0A =00 =94";
    for (commands, row) in [
        ("", 5),
        ("37 =00 =05", 4),
        ("37 =00 =07", 12),
        ("37 =00 =07 13", 5),
        ("37 =00 =07 36 =10", 5),
    ] {
        assert_eq!(
            ST7735S.lit(&format!("{DOT} {area} {commands}")),
            [(2, row)],
            "{commands}"
        );
    }
    assert_eq!(ST7735S.lit(&format!("{DOT} 36 =10 37 =00 =02")), [(2, 7)]);
    assert_eq!(ILI9341.lit(&format!("{DOT} 12 37 =00 =02 13")), [(2, 5)]);
}

#[test]
fn partial_mode_shows_its_rows_alone() {
    for (commands, is_shown) in [
        ("30 =00 =05 =00 =05 12", true),
        ("30 =00 =06 =00 =09 12", false),
        ("30 =00 =64 =00 =05 12", true),
        ("30 =00 =64 =00 =04 12", false),
        ("30 =00 =06 =00 =09 12 13", true),
    ] {
        assert_eq!(
            ST7735S.lit(&format!("{DOT} {commands}")) == [(2, 5)],
            is_shown,
            "{commands}"
        );
    }
}

#[test]
fn the_st7789v_has_a_second_set_of_mirrors() {
    assert_eq!(ST7789V.lit_pins(&format!("C0 =64 {DOT}")), [(237, 314)]);
    assert_eq!(ST7789V.lit_pins(&format!("C0 =2E {DOT}")), [(5, 2)]);
    assert_eq!(
        ST7789V.colours(&format!("{DOT} C0 =1D")),
        [((2, 314), 0xFFFF00)]
    );
    assert_eq!(
        ST7789V.lit_pins(&format!("{DOT} E4 =1D =02 =01")),
        [(2, 250)]
    );
    assert!(ST7789V.is_all('?', &format!("{DOT} B0 =11 =F0")));
}

#[test]
fn the_ili9341_has_a_second_set_of_mirrors() {
    assert_eq!(ILI9341.lit_pins(&format!("F6 =C1 {DOT}")), [(237, 314)]);
    assert_eq!(
        ILI9341.colours(&format!("{DOT} B6 =0A =62 =27 F6 =09")),
        [((237, 314), 0xFFFF00)]
    );
    assert_eq!(ILI9341.picture(&format!("B6 =0A =82 =1D {DOT}")).len(), 240);
}

#[test]
fn what_drivers_get_away_with_only_warns() {
    ILI9341.assert_broken(&[
        ("37 =00 B6 =08 =82 =27 F2 =00", ""),
        ("EF =03 =80 =02", "command?"),
        ("C0 =23 =00", "command?"),
    ]);
    ST7789V.assert_broken(&[
        ("2A =00 =00 =00 =EF", ""),
        ("2A =00 =00 =00 =F0 2B =00 =00 =01 =40", "window?"),
    ]);
}

#[test]
fn what_loses_the_picture_fails() {
    ST7789V.assert_broken(&[
        ("2A =00 =05 =00 =04", "address-range"),
        ("2A =00 =EF =00 =F0 2C =00*4", "address-range window?"),
        ("30 =00 =00 =01 =40", "address-range"),
        ("33 =00 =00 =00 =F0 =00 =50 37 =00 =EF", ""),
        ("33 =00 =00 =00 =F0 =00 =00", "forbidden"),
        ("37 =01 =40", "forbidden"),
        ("3A =04", "forbidden"),
    ]);
    ILI9341.assert_broken(&[("3A =03", "forbidden")]);
}

#[test]
fn each_wait_passes_at_its_limit_and_fails_below() {
    for chip in [ST7735S, ST7789V, ILI9341] {
        chip.after("").assert_wait("reset _ 11", 120 * MS, "busy");
        chip.assert_wait("reset _ 00", 120 * MS, "busy");
        chip.assert_broken(&[("10 120ms reset 5ms 00", "")]);
    }
    for command in ["01", "10", "11"] {
        ST7789V.assert_wait(&format!("{command} _ 00"), 5 * MS, "busy");
        ILI9341.assert_wait(&format!("{command} _ 00"), 5 * MS, "busy");
    }
    ST7735S.assert_wait("10 _ 00", 120 * MS, "busy");
    for (command, usual) in [("01", 50 * MS), ("11", 100 * MS)] {
        ST7735S.assert_wait(&format!("{command} _ 00"), 120 * MS, "busy?");
        ST7735S.assert_broken(&[
            (&format!("{command} {usual}ns 00"), "busy?"),
            (&format!("{command} {}ns 00", usual - 1), "busy"),
        ]);
    }
    ST7789V.assert_wait("10 120ms 01 _ 11", 120 * MS, "busy");
    ST7789V.assert_wait("10 120ms 11 _ 10", 120 * MS, "busy");
    ST7789V.assert_wait("10 _ 11", 120 * MS, "busy?");
    for script in ["01 _ 11", "10 _ 11", "10 120ms 11 _ 10", "10 120ms 11 _ 01"] {
        ILI9341.assert_wait(script, 120 * MS, "busy");
    }
}

#[test]
fn pixels_whose_command_came_before_the_capture_are_counted() {
    ST7735S
        .after("")
        .assert_note("=F8 =00 =F8", "for want of a known address: 3 data bytes");
    assert!(
        !ST7735S.decode("EF =03 =80")["notes"]
            .to_string()
            .contains("known address")
    );
}
