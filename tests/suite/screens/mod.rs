//! Screens: their place on the panel, their files and drawings, the rule `screen`, and the listing.

mod expect;
mod files;
mod listing;
mod panel;

use serde_json::Value;

use crate::support::trace::Trace;
use crate::support::{Run, Scratch, command, run};

/// A host that writes a trace for one chip, slowly enough for all of them.
struct Host {
    spec: &'static str,
    trace: Trace,
    now: i64,
    scratch: Scratch,
}

impl Host {
    fn new(spec: &'static str, levels: &str) -> Self {
        Self {
            spec,
            trace: Trace::new(levels),
            now: 1_000_000,
            scratch: Scratch::new(),
        }
    }

    /// Sets levels, and holds them for so many microseconds.
    fn set(mut self, levels: &str, hold: i64) -> Self {
        self.trace = self.trace.at(self.now, levels);
        self.now += 1000 * hold;
        self
    }

    /// A chip on four-wire SPI, after a reset.
    fn spi(spec: &'static str) -> Self {
        let host = Self::new(spec, "SCK=0 MOSI=0 CS=1 DC=0 RST=1");
        host.set("RST=0", 100).set("RST=1", 150_000)
    }

    /// An HD44780U with two lines, on and cleared.
    fn character() -> Self {
        Self::new("hd44780u", "E=0 RS=0 DB=0x00").commands(&[0x38, 0x0C, 0x06, 0x01])
    }

    /// An SSD1306 in horizontal mode, with its charge pump on.
    fn oled() -> Self {
        Self::spi("ssd1306").commands(&[0x8D, 0x14, 0x20, 0x00, 0xAF])
    }

    /// An ST7789V whose first row starts with these RGB565 pixels.
    fn tft(pixels: &[u16]) -> Self {
        let host = Self::spi("st7789v").commands(&[0x11]).set("", 150_000);
        let host = host.commands(&[0x3A]).data(&[0x55]).commands(&[0x29, 0x2C]);
        host.data(
            &pixels
                .iter()
                .flat_map(|pixel| pixel.to_be_bytes())
                .collect::<Vec<_>>(),
        )
    }

    /// A MAX7219 with these digits, as bits for the point and the segments a to g.
    fn digits(digits: &[u8]) -> Self {
        let host = Self::new("max7219", "SCK=0 MOSI=0 CS=1");
        let set_up = [[0x0F, 0], [0x09, 0], [0x0B, 7], [0x0A, 8], [0x0C, 1]];
        let words = set_up
            .into_iter()
            .chain((1..).zip(digits).map(|(place, &bits)| [place, bits]));
        words.fold(host, |host, word| host.frame(&word))
    }

    fn frame(self, bytes: &[u8]) -> Self {
        let bits = bytes
            .iter()
            .flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1));
        let clock = |host: Self, bit| {
            host.set(&format!("MOSI={bit}"), 1)
                .set("SCK=1", 1)
                .set("SCK=0", 1)
        };
        bits.fold(self.set("CS=0", 1), clock).set("CS=1", 1)
    }

    fn write(self, is_data: u8, bytes: &[u8]) -> Self {
        if self.spec != "hd44780u" {
            return self.set(&format!("DC={is_data}"), 1).frame(bytes);
        }
        bytes.iter().fold(self, |host, byte| {
            host.set(&format!("RS={is_data} DB=0x{byte:02X}"), 1)
                .set("E=1", 1)
                .set("E=0", 2998)
        })
    }

    fn commands(self, bytes: &[u8]) -> Self {
        self.write(0, bytes)
    }

    fn data(self, bytes: &[u8]) -> Self {
        self.write(1, bytes)
    }

    /// The binary, in the host's own folder.
    fn command(&self, job: &str, options: &[&str]) -> assert_cmd::Command {
        self.scratch.file("trace.vcd", self.trace.vcd());
        let mut command = command();
        command
            .current_dir(self.scratch.root())
            .env_remove("CLICOLOR_FORCE")
            .env_remove("NO_COLOR");
        command
            .args([job, "trace.vcd", "--spec", self.spec])
            .args(options);
        command
    }

    fn run(&self, job: &str, options: &[&str]) -> Run {
        run(&mut self.command(job, options))
    }

    fn decoded(&self, options: &[&str]) -> Value {
        self.run(
            "decode",
            &[options, &["--only-screen", "--format", "json"]].concat(),
        )
        .json()
    }

    /// The file that `--screen` writes.
    #[track_caller]
    fn saved(&self, name: &str, options: &[&str]) -> Vec<u8> {
        let run = self.run("decode", &[options, &["--screen", name]].concat());
        assert_eq!(run.code, 0, "{run:?}");
        std::fs::read(self.scratch.path(name)).unwrap()
    }
}
