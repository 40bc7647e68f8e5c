//! What hosts do on each kind of bus, as steps whose timing is chosen afterwards.
//!
//! Traffic is written as words in hexadecimal: `38 +48` is a command and a byte of data, `5/3` has
//! three bits, and `|` ends a frame.

use crate::support::trace::Trace;

/// The gap between two frames, in which a chip may be busy.
pub const PAUSE: &str = "pause";
/// The gap before a chip acknowledges.
pub const ANSWER: &str = "answer";

#[derive(Clone, Debug)]
pub struct Script {
    pub idle: String,
    /// The name of the gap before each step, and what then changes.
    pub steps: Vec<(&'static str, String)>,
}

#[derive(Clone, Copy)]
struct Word {
    is_data: bool,
    value: u32,
    bits: u32,
}

impl Word {
    fn parse(text: &str) -> Self {
        let (value, bits) = text.split_once('/').unwrap_or((text, "8"));
        Self {
            is_data: text.starts_with('+'),
            value: u32::from_str_radix(value, 16).unwrap(),
            bits: bits.parse().unwrap(),
        }
    }

    fn levels(self) -> impl Iterator<Item = u32> {
        (0..self.bits).rev().map(move |bit| self.value >> bit & 1)
    }

    fn register(self) -> String {
        format!("DC={}", u8::from(self.is_data))
    }
}

fn frames(traffic: &str) -> impl Iterator<Item = Vec<Word>> {
    let words = |frame: &str| frame.split_whitespace().map(Word::parse).collect();
    traffic.split('|').map(words)
}

/// How a serial bus is wired.
#[derive(Clone, Copy)]
pub struct Spi {
    pub register: Register,
    pub selected: u8,
    /// The level at which the clock idles.
    pub rest: u8,
}

/// How a serial bus tells commands from data.
#[derive(Clone, Copy, PartialEq)]
pub enum Register {
    Line,
    NinthBit,
    None,
}

pub const SPI: Spi = Spi {
    register: Register::Line,
    selected: 0,
    rest: 0,
};

impl Script {
    fn new(idle: &str) -> Self {
        Self {
            idle: idle.to_owned(),
            steps: Vec::new(),
        }
    }

    fn step(&mut self, gap: &'static str, changes: impl Into<String>) {
        self.steps.push((gap, changes.into()));
    }

    /// Steps between commas, over and over. Each is the name of its own gap.
    pub fn repeating(idle: &str, steps: &'static str, times: usize) -> Self {
        let mut script = Self::new(idle);
        for step in (0..times).flat_map(|_| steps.split(", ")) {
            script.step(step, step);
        }
        script
    }

    /// Eight data lines and E.
    pub fn motorola(traffic: &str) -> Self {
        let mut script = Self::new("E=0 DC=0 RW=0 DB=0x00");
        for word in frames(traffic).flatten() {
            script.step(PAUSE, word.register());
            script.step("address setup", "E=1");
            script.step("data delay", format!("DB=0x{:02X}", word.value));
            script.step("data setup", "E=0");
            script.step("data hold", "DB=0x00");
            script.step("address hold", "DC=0");
        }
        script
    }

    /// Four data lines, named from the lowest on, which are set before E rises.
    pub fn nibbles(lines: [&str; 4], traffic: &str) -> Self {
        let levels = |nibble: u32| {
            let level = |(bit, line)| format!("{line}={} ", nibble >> bit & 1);
            lines.iter().enumerate().map(level).collect::<String>()
        };
        let mut script = Self::new(&format!("E=0 DC=0 {}", levels(0)));
        for word in frames(traffic).flatten() {
            script.step(PAUSE, word.register());
            for nibble in (0..word.bits / 4).rev() {
                script.step("data hold", levels(word.value >> (4 * nibble)));
                script.step("data setup", "E=1");
                script.step("high", "E=0");
            }
        }
        script
    }

    /// Eight data lines, WR and a chip select.
    pub fn intel(traffic: &str) -> Self {
        let mut script = Self::new("CS=1 DC=0 WR=1 DB=0x00");
        for frame in frames(traffic) {
            script.step(PAUSE, "CS=0");
            for word in frame {
                script.step("address hold", word.register());
                script.step("address setup", "WR=0");
                script.step("data delay", format!("DB=0x{:02X}", word.value));
                script.step("data setup", "WR=1");
                script.step("data hold", "DB=0x00");
            }
            script.step("select hold", "CS=1");
        }
        script
    }

    pub fn spi(wiring: Spi, traffic: &str) -> Self {
        let [selected, deselected] = [0, 1].map(|off| format!("CS={}", wiring.selected ^ off));
        let has_line = wiring.register == Register::Line;
        let line = if has_line { "DC=0" } else { "" };
        let mut script = Self::new(&format!("{deselected} SCK={} MOSI=0 {line}", wiring.rest));
        for frame in frames(traffic) {
            script.step(PAUSE, &selected);
            for word in frame {
                script.step("word", if has_line { word.register() } else { "".into() });
                let ninth = (wiring.register == Register::NinthBit).then_some(word.is_data.into());
                (ninth.into_iter().chain(word.levels())).for_each(|bit| script.clock(bit));
            }
            script.step("high", format!("SCK={}", wiring.rest));
            script.step("select hold", &deselected);
        }
        script
    }

    /// A shift register, and a pulse that loads it.
    pub fn loaded(traffic: &str) -> Self {
        let mut script = Self::new("SCK=0 MOSI=0 LOAD=0");
        for frame in frames(traffic) {
            script.step(PAUSE, "");
            (frame.into_iter().flat_map(Word::levels)).for_each(|bit| script.clock(bit));
            script.step("high", "SCK=0");
            script.step("load setup", "LOAD=1");
            script.step("load", "LOAD=0");
        }
        script
    }

    fn clock(&mut self, bit: u32) {
        self.step("high", "SCK=0");
        self.step("data delay", format!("MOSI={bit}"));
        self.step("data setup", "SCK=1");
    }

    /// The first word of a frame is the address byte. One marked `+` is not acknowledged, and an
    /// empty frame makes the START after it a repeated one.
    pub fn i2c(traffic: &str) -> Self {
        let mut script = Self::new("SCL=1 SDA=1");
        let mut frames = frames(traffic).peekable();
        let mut before_start = PAUSE;
        while let Some(frame) = frames.next() {
            script.step(before_start, "SDA=0");
            script.step("START hold", "SCL=0");
            for word in frame {
                let bits = word.levels().map(|bit| ("data hold", bit));
                for (gap, bit) in bits.chain([(ANSWER, word.is_data.into())]) {
                    script.step(gap, format!("SDA={bit}"));
                    if gap == ANSWER {
                        script.step("data hold", "");
                    }
                    script.step("data setup", "SCL=1");
                    script.step("high", "SCL=0");
                }
            }
            let is_repeated = frames.next_if(Vec::is_empty).is_some();
            script.step("data hold", format!("SDA={}", u8::from(is_repeated)));
            script.step("data setup", "SCL=1");
            before_start = if is_repeated { "START setup" } else { PAUSE };
            if !is_repeated {
                script.step("STOP setup", "SDA=1");
            }
        }
        script
    }

    /// `gap` gives the nanoseconds before a step, from its place and the name of the gap.
    pub fn trace(&self, mut gap: impl FnMut(usize, &str) -> i64) -> Trace {
        let (mut trace, mut time) = (Trace::new(&self.idle), 10_000);
        for (place, (name, changes)) in self.steps.iter().enumerate() {
            time += gap(place, name);
            trace = trace.at(time, changes);
        }
        trace
    }

    /// With `ns` between steps, and time enough for any chip between frames.
    pub fn paced(&self, ns: i64) -> Trace {
        self.trace(|_, name| unhurried(name, ns))
    }

    /// With the gaps that are named, and those of `paced(5000)` for the rest.
    pub fn timed(&self, gaps: &[(&str, i64)]) -> Trace {
        self.trace(|_, name| {
            let named = gaps.iter().find(|(known, _)| *known == name);
            named.map_or(unhurried(name, 5000), |(_, ns)| *ns)
        })
    }

    /// Gives a signal another name.
    pub fn renamed(mut self, from: &str, to: &str) -> Self {
        let steps = self.steps.iter_mut().map(|(_, changes)| changes);
        for changes in steps.chain([&mut self.idle]) {
            *changes = format!(" {changes}").replace(&format!(" {from}="), &format!(" {to}="));
        }
        self
    }

    /// Declares more signals.
    pub fn beside(mut self, levels: &str) -> Self {
        self.idle += &format!(" {levels}");
        self
    }
}

pub fn unhurried(gap: &str, ns: i64) -> i64 {
    match gap {
        PAUSE => 200_000,
        ANSWER => 20,
        _ => ns,
    }
}

/// The writes to a PCF8574 backpack at `address` that carry `traffic`, with a frame for each word.
pub fn backpack(address: u8, traffic: &str) -> String {
    let frame = |word: Word| {
        let port = |nibble: u32| (word.value >> (4 * nibble) & 0xF) << 4 | 8 | word.is_data as u32;
        let strobe = |port: u32| format!(" {port:X} {:X} {port:X}", port | 4);
        let ports: String = (0..word.bits / 4).rev().map(port).map(strobe).collect();
        format!("{:X}{ports}", address << 1)
    };
    Vec::from_iter(frames(traffic).flatten().map(frame)).join("|")
}
