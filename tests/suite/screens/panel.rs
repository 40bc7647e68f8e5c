//! Where the panel lies, and the notes on what it leaves out.

use serde_json::json;

use super::Host;

fn lcd() -> Host {
    Host::spi("st7565r").commands(&[0x2F, 0xAF])
}

impl Host {
    /// Writes to a page of an ST7565R, from a column below 16.
    fn page(self, page: u8, column: u8, bytes: &[u8]) -> Self {
        self.commands(&[0xB0 | page, 0x10, column]).data(bytes)
    }

    /// Two pages of 128 columns, with one dot lit at (10, 0).
    fn draw_from(self, column: u8) -> Self {
        let mut first = [0; 128];
        first[10] = 1;
        self.page(0, column, &first).page(1, column, &[0; 128])
    }

    fn lit_columns(&self) -> Vec<usize> {
        let screen = &self.decoded(&["--panel", "128x16"])["screen"];
        screen["picture"][0]
            .as_str()
            .unwrap()
            .match_indices('#')
            .map(|(x, _)| x)
            .collect()
    }

    fn panel_notes(&self, options: &[&str]) -> Vec<String> {
        let notes: Vec<String> =
            serde_json::from_value(self.decoded(options)["notes"].take()).unwrap();
        notes
            .into_iter()
            .filter(|note| note.contains("panel"))
            .collect()
    }
}

#[test]
fn the_panel_lies_over_what_the_host_draws_on_any_wiring() {
    for set_up in [
        [0xA0, 0xC0, 0x40],
        [0xA1, 0xC0, 0x40],
        [0xA0, 0xC8, 0x60],
        [0xA1, 0xC8, 0x40],
    ] {
        for column in [0, 1, 4] {
            let host = lcd().commands(&set_up).draw_from(column);
            assert_eq!(host.lit_columns(), [10], "{set_up:02X?} from {column}");
        }
    }
}

#[test]
fn clearing_the_whole_memory_first_does_not_move_the_panel() {
    for column in [0, 2, 4] {
        let cleared = lcd().page(0, 0, &[0; 132]).page(1, 0, &[0; 132]);
        assert_eq!(
            cleared.draw_from(column).lit_columns(),
            [10],
            "from {column}"
        );
    }
}

#[test]
fn a_flip_after_the_first_write_turns_the_picture_on_the_same_panel() {
    for (before, after) in [(0, 4), (4, 0)] {
        let cleared = lcd().page(0, before, &[0; 128]).page(1, before, &[0; 128]);
        assert_eq!(
            cleared.commands(&[0xA1]).draw_from(after).lit_columns(),
            [117]
        );
    }
}

#[test]
fn an_offset_comes_before_the_turn_and_the_turn_before_the_mirror() {
    let host = lcd().page(0, 0, &[0, 0b01, 0b11, 0b00]);
    let picture = |options: &[&str]| {
        host.decoded(&[&["--panel", "3x2+1+0"], options].concat())["screen"]["picture"].take()
    };
    assert_eq!(picture(&[]), json!(["##.", ".#."]));
    assert_eq!(picture(&["--mirror"]), json!([".##", ".#."]));
    assert_eq!(picture(&["--rotate", "90"]), json!([".#", "##", ".."]));
    assert_eq!(
        picture(&["--rotate", "90", "--mirror"]),
        json!(["#.", "##", ".."])
    );

    host.scratch
        .file("wavelint.toml", "format = 1\nrotate = 90\nmirror = true\n");
    assert_eq!(picture(&[]), json!(["#.", "##", ".."]));
}

#[test]
fn dots_outside_the_panel_are_counted_and_a_size_is_suggested() {
    let host = lcd().draw_from(4);
    assert!(host.panel_notes(&[])[0].contains("--panel 128x16"));
    assert!(host.panel_notes(&["--panel", "8x16+0+0"])[0].ends_with(": 1 lit dot"));
    assert_eq!(host.panel_notes(&["--panel", "128x16"]), [""; 0]);
}

#[test]
fn a_panel_of_characters_starts_at_the_first_and_notes_the_rest() {
    let host = Host::spi("st7032")
        .commands(&[0x38, 0x0C, 0x01])
        .set("", 2000);
    let host = host
        .commands(&[0x87])
        .set("", 50)
        .data(b"a")
        .set("", 50)
        .data(b"b");
    let options = ["--panel", "8x2"];
    assert_eq!(host.decoded(&options)["screen"]["text"][0], "       a");
    assert!(host.panel_notes(&options)[0].starts_with("outside the panel at 40x16+0+0"));
}

#[test]
fn the_addresses_of_rows_3_and_4_suggest_a_character_panel() {
    let at = |address: u8, text: &[u8]| Host::character().commands(&[0x80 | address]).data(text);
    let outside = "outside the 16x2 panel: 2 characters; the traffic suggests --panel";
    assert_eq!(
        at(0x14, b"ab").panel_notes(&[]),
        [format!("{outside} 20x4")]
    );
    assert_eq!(
        at(0x50, b"ab").panel_notes(&[]),
        [format!("{outside} 16x4")]
    );
    assert_eq!(
        at(0x0F, b"abc").panel_notes(&[]),
        [format!("{outside} 20x4, or 20x2")]
    );
    assert_eq!(
        at(0x54, b"  ").panel_notes(&[]),
        ["the traffic suggests --panel 20x4"]
    );
    assert_eq!(
        at(0x14, b"ab").panel_notes(&["--panel", "16x2"]),
        ["outside the 16x2 panel: 2 characters"]
    );
    assert_eq!(at(0x14, b"ab").panel_notes(&["--panel", "20x4"]), [""; 0]);
    assert_eq!(at(0x4E, b"ab").panel_notes(&[]), [""; 0]);
}
