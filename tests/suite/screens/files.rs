//! What `--screen` writes, and what a terminal gets.

use super::Host;
use crate::support::run;

/// How many pixels of a PNG pass the test.
fn count(file: &[u8], test: impl Fn(&[u8]) -> bool) -> usize {
    let mut reader = png::Decoder::new(std::io::Cursor::new(file))
        .read_info()
        .unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut pixels).unwrap();
    reader.finish().unwrap();
    pixels.chunks(3).filter(|pixel| test(pixel)).count()
}

#[test]
fn text_holds_characters_or_else_dots() {
    assert_eq!(
        Host::character()
            .data(b"Hi")
            .saved("a.txt", &["--panel", "3x2"]),
        b"Hi \n   \n"
    );
    assert_eq!(
        Host::oled()
            .data(&[1, 3])
            .saved("a.TXT", &["--panel", "3x2"]),
        b"##?\n.#?\n"
    );
    assert_eq!(
        Host::digits(&[0xB0]).saved("a.txt", &["--panel", "8x2"]),
        b".##....#\n????????\n"
    );
}

#[test]
fn a_ppm_has_a_pixel_for_each_dot() {
    let pixels = |host: Host| {
        let file = host.saved("a.ppm", &["--panel", "3x1"]);
        file.strip_prefix(b"P6\n3 1\n255\n").unwrap().to_vec()
    };
    let (white, black, grey) = ([255; 3], [0; 3], [128; 3]);
    assert_eq!(
        pixels(Host::oled().data(&[1, 0])),
        [white, black, grey].concat()
    );
    let lcd = Host::spi("st7565r").commands(&[0x2F, 0xAF]).data(&[1, 0]);
    assert_eq!(pixels(lcd), [black, white, grey].concat());
    // Each channel is widened by repeating its top bits.
    assert_eq!(
        pixels(Host::tft(&[0xF800, 0x8410])),
        [[255, 0, 0], [132, 130, 132], grey].concat()
    );
}

#[test]
fn each_kind_of_display_is_drawn_as_it_looks() {
    let is_bright = |pixel: &[u8]| pixel.iter().all(|&channel| channel > 200);
    let oled = |byte| {
        count(
            &Host::oled()
                .data(&[byte])
                .saved("a.png", &["--panel", "1x8"]),
            is_bright,
        )
    };
    assert!(oled(0) == 0 && oled(1) > 0 && oled(7) == 3 * oled(1));

    let tft = Host::tft(&[0xF800, 0xF800, 0x001F]).saved("a.png", &["--panel", "3x1"]);
    let [red, blue] = [[255, 0, 0], [0, 0, 255]].map(|colour| count(&tft, |pixel| pixel == colour));
    assert!(blue > 0 && red == 2 * blue);

    let is_red = |pixel: &[u8]| pixel[0] > 200 && pixel[1] < 100;
    let lit = |bits| {
        count(
            &Host::digits(&[bits]).saved("a.png", &["--panel", "8x1"]),
            is_red,
        ) as f64
    };
    let (one, eight) = (lit(0x30), lit(0x7F));
    assert!((eight / one - 3.5).abs() < 0.2, "{one} {eight}");
}

#[test]
fn a_terminal_gets_colours_only_if_it_takes_them() {
    let host = Host::tft(&[0xFFE0, 0x001F]);
    let mut command = host.command("decode", &["--only-screen", "--panel", "3x1"]);
    assert!(
        run(&mut command)
            .stdout
            .starts_with("┌───┐\n│▀ ░│\n└───┘\n")
    );
    let coloured = run(command.env("CLICOLOR_FORCE", "1")).stdout;
    assert!(
        coloured.contains("38;2;255;255;0m") && coloured.contains("38;2;0;0;255m"),
        "{coloured:?}"
    );
}

#[test]
fn digits_are_printed_as_digits() {
    let text = Host::digits(&[0xDB, 0x33])
        .run("decode", &["--only-screen", "--panel", "8x2"])
        .stdout;
    let picture =
        "┌────────┐\n│ _      │\n│|_  |_| │\n│ _|.  | │\n└────────┘\nthe digits read \"5.4\"\n";
    assert!(text.starts_with(picture), "{text}");
}
