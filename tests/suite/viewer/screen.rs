//! The screen and the registers at the cursor.

use serde_json::Value;

use super::{Viewer, json};
use crate::commands::host::{Bus, play};
use crate::reports::CLEAN;
use crate::support::Scratch;

const SCREEN: &str = "document.querySelector('.live-screen canvas')";

impl Viewer {
    fn move_cursor(&mut self, ns: f64) {
        self.follow(&format!("from=0&a={ns}"));
    }

    /// The colour of each dot, on a screen with so many columns.
    fn dots(&mut self, columns: usize) -> Vec<Vec<[u8; 3]>> {
        let width = self
            .browser
            .evaluate(&format!("{SCREEN}.width"))
            .as_u64()
            .unwrap() as usize;
        let (bytes, pitch) = (
            self.pixels(SCREEN, "0, 0, it.width, it.height"),
            width / columns,
        );
        let row = |row: &[u8]| {
            row.chunks(4 * pitch)
                .map(|dot| [dot[0], dot[1], dot[2]])
                .collect()
        };
        bytes.chunks(4 * width).step_by(pitch).map(row).collect()
    }

    fn click_dot(&mut self, [x, y]: [usize; 2], columns: usize) {
        let [left, top, width, _] = self.browser.locate(SCREEN);
        let middle = |dot| (dot as f64 + 0.5) * width / columns as f64;
        self.browser
            .click_at([left + middle(x), top + middle(y)], 0);
    }

    fn register(&mut self, name: &str) -> Value {
        self.browser.evaluate(&format!(
            "[...document.querySelectorAll('.registers dt')].find(it => it.innerText == '{name}').nextSibling.innerText"
        ))
    }
}

fn transfers(args: &[&str]) -> Vec<Value> {
    serde_json::from_value(json("decode", args)["transfers"].take()).unwrap()
}

fn end_of(transfer: &Value) -> f64 {
    transfer["end_ns"].as_f64().unwrap()
}

fn screen_at(args: &[&str], ns: f64) -> Value {
    json("decode", &[args, &["--at", &format!("{ns}ns")]].concat())["screen"].take()
}

#[test]
#[cfg_attr(not(has_chromium), ignore = "needs chromium")]
fn a_character_display_shows_its_text_at_the_cursor_and_a_click_finds_the_write() {
    let args = [CLEAN, "--spec", "ml9044a"];
    let (mut viewer, transfers) = (Viewer::open(&args), transfers(&args));
    let letters: Vec<&Value> = transfers.iter().filter(|t| t["kind"] == "data").collect();
    for time in [letters[1], letters[4], &transfers[transfers.len() - 1]].map(end_of) {
        viewer.move_cursor(time);
        let rows: Vec<String> =
            serde_json::from_value(screen_at(&args, time + 1.0)["text"].take()).unwrap();
        let label = viewer.browser.evaluate(&format!("{SCREEN}.ariaLabel"));
        assert_eq!(label, format!("The screen\n{}", rows.join("\n")));
    }

    // A character is five dots and a gap.
    viewer.click_dot([2 * 6 + 1, 3], 16 * 6 - 1);
    assert_eq!(viewer.field("a"), Some(end_of(letters[2])));
    assert_eq!(
        [viewer.register("DDRAM address"), viewer.register("lines")],
        ["3", "2"]
    );

    viewer
        .browser
        .click("document.querySelector('[data-command=play]')");
    viewer
        .browser
        .wait_until("document.querySelector('[data-command=play]').innerText == 'Play'");
    assert_eq!(viewer.field("a"), transfers.last().map(end_of));
}

#[test]
#[cfg_attr(not(has_chromium), ignore = "needs chromium")]
fn an_oled_shows_every_step_of_the_json_when_writes_cover_each_other_and_the_picture_moves() {
    let script = "reset 8D 14 =FF*3 AF B0 00 10 =0F =F0 00 =55 =F0 A7 =01 A6 43 00 =00 AE";
    let scratch = Scratch::new();
    let capture = scratch.file("in.vcd", play(Bus::Spi, script).vcd());
    let args = [&capture, "--spec", "ssd1306", "--panel", "8x8+0+0"];
    let mut viewer = Viewer::open(&args);
    let mut pictures = std::collections::HashSet::new();
    for time in transfers(&args).iter().map(end_of) {
        viewer.move_cursor(time);
        let picture: Vec<String> =
            serde_json::from_value(screen_at(&args, time + 1.0)["picture"].take()).unwrap();
        let signs = picture.concat().into_bytes();
        let colours = viewer.dots(8).concat();
        pictures.extend(signs.into_iter().zip(colours));
        // One colour stands for each sign, throughout.
        let is_new_sign = |(a, b): (&(u8, _), &(u8, _))| a == b || a.0 != b.0 && a.1 != b.1;
        let mut pairs = pictures
            .iter()
            .flat_map(|a| pictures.iter().map(move |b| (a, b)));
        assert!(pairs.all(is_new_sign), "at {time} ns: {picture:#?}");
    }
    assert_eq!(pictures.len(), 3);
}

#[test]
#[cfg_attr(not(has_chromium), ignore = "needs chromium")]
fn a_tft_shows_its_colours_as_they_are_painted_over() {
    const RED: [u8; 3] = [255, 0, 0];
    const GREEN: [u8; 3] = [0, 255, 0];
    const BLUE: [u8; 3] = [0, 0, 255];
    let script = "reset 130ms 11 130ms 3A =05 29 2A =00*3 =01 2B =00*4 \
        2C =F8 =00 =F8 =00 2C =07 =E0 =07 =E0 2C =00 =1F";
    let scratch = Scratch::new();
    let capture = scratch.file("in.vcd", play(Bus::Spi, script).vcd());
    let args = [&capture, "--spec", "st7735s", "--panel", "2x1"];
    let (mut viewer, transfers) = (Viewer::open(&args), transfers(&args));
    let before_end = |count: usize| end_of(&transfers[transfers.len() - 1 - count]);
    for (count, colours) in [
        (8, [RED, RED]),
        (5, [GREEN, RED]),
        (3, [GREEN, GREEN]),
        (0, [BLUE, GREEN]),
    ] {
        viewer.move_cursor(before_end(count));
        assert_eq!(viewer.dots(2), [colours]);
    }
    viewer.click_dot([1, 0], 2);
    assert_eq!(viewer.field("a"), Some(before_end(3)));
}

#[test]
#[cfg_attr(not(has_chromium), ignore = "needs chromium")]
fn a_long_animation_says_where_it_lacks_steps_and_its_command_shows_them() {
    let script = format!("power 40 / 88 / {}", "C0 01 / C0 02 / ".repeat(800));
    let scratch = Scratch::new();
    let capture = scratch.file("in.vcd", play(Bus::Tm1637, &script).vcd());
    let args = [&capture, "--spec", "tm1637"];
    let (mut viewer, transfers) = (Viewer::open(&args), transfers(&args));
    let late = end_of(&transfers[transfers.len() - 5]);
    viewer.move_cursor(end_of(&transfers[100]));
    assert!(!viewer.is_shown(".reduced"));
    viewer.follow(&format!("from={}&to={}&a={late}", late - 1e6, late + 1e6));
    assert!(viewer.text(".live-screen figcaption").contains("roughly"));

    let command = viewer.text(".reduced code");
    let mut part = Viewer::open(&command.split(' ').skip(2).collect::<Vec<_>>());
    let mut lit = |time| {
        part.move_cursor(time);
        assert!(!part.text(".live-screen figcaption").contains("roughly"));
        // Segments a and b of the first of six digits.
        let dots = part.dots(60);
        [dots[0][1], dots[1][6]]
    };
    let ([top, side], after) = (lit(late), lit(end_of(&transfers[transfers.len() - 3])));
    assert!(top != side && after == [side, top]);
}
