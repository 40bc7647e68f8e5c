//! Puts a script on the wires of a bus, slowly enough for every chip, or with a fault of the host.

use crate::support::trace::Trace;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wire {
    Spi,
    Nine,
    StartByte,
    Ht1621,
    Max7219,
    /// With control bytes, and without.
    I2c(u8),
    BareI2c(u8),
    Tm1637,
    Backpack,
    Four,
    Eight,
    Intel,
    Ks0108,
}

use Wire::*;

impl Wire {
    pub fn is_serial(self) -> bool {
        matches!(self, Spi | Nine | StartByte | Ht1621 | Max7219)
    }

    pub fn is_parallel(self) -> bool {
        matches!(self, Four | Eight | Intel | Ks0108)
    }

    pub fn has_nibbles(self) -> bool {
        matches!(self, Four | Backpack)
    }

    /// The clock or the strobe comes first. Each has its level at rest.
    pub fn controls(self) -> &'static [(&'static str, bool)] {
        match self {
            Spi => &[("SCK", false), ("CS", true), ("DC", false)],
            Nine | Max7219 => &[("SCK", false), ("CS", true)],
            StartByte => &[("SCK", false), ("CS", false)],
            Ht1621 => &[("SCK", true), ("CS", true)],
            I2c(_) | BareI2c(_) | Tm1637 | Backpack => &[("SCL", true)],
            Four | Eight => &[("E", false), ("RS", false), ("RW", false)],
            Intel => &[("WR", true), ("CS", true), ("DC", false)],
            Ks0108 => &[("E", false), ("RS", false)],
        }
    }

    pub fn data(self) -> &'static [&'static str] {
        const BYTE: [&str; 8] = ["DB0", "DB1", "DB2", "DB3", "DB4", "DB5", "DB6", "DB7"];
        match self {
            Four => &BYTE[4..],
            _ if self.is_parallel() => &BYTE,
            _ if self.is_serial() => &["MOSI"],
            _ => &["SDA"],
        }
    }

    pub fn has_reset(self) -> bool {
        matches!(self, Spi | Nine | Intel | Ks0108)
    }
}

/// What a host does wrong.
#[derive(Clone, Debug, Default)]
pub struct Habits {
    pub is_lsb_first: bool,
    pub is_late_data: bool,
    pub has_extra_clock: bool,
    /// The line that changes before the last bits of a byte have left.
    pub released_early: Option<&'static str>,
    /// The word that has a pulse too many, and that pulse's width; 0 for a nibble too few.
    pub slip: Option<(usize, i64)>,
    pub is_unanswered: bool,
    pub skips_start_up: bool,
    /// The port bits of RS, E and the backlight, and of the lowest data line.
    pub port: Option<[u8; 4]>,
}

/// A time, a line and its level.
pub type Change = (i64, &'static str, bool);

pub struct Host {
    wire: Wire,
    habits: Habits,
    /// Half a clock, in nanoseconds.
    half: i64,
    now: i64,
    changes: Vec<Change>,
    words: usize,
    /// Whether a frame is open, and on I2C whether it carries data.
    open: Option<bool>,
}

impl Host {
    pub fn play(wire: Wire, habits: Habits, half: i64, script: &str) -> Vec<Change> {
        let mut host = Self {
            wire,
            habits,
            half,
            now: 0,
            changes: Vec::new(),
            words: 0,
            open: None,
        };
        let data = wire.data().iter().map(|&line| (line, line == "SDA"));
        let halves = [("CS1", true), ("CS2", false)]
            .into_iter()
            .filter(|_| wire == Ks0108);
        let reset = wire.has_reset().then_some(("RST", false));
        let idle = wire
            .controls()
            .iter()
            .copied()
            .chain(data)
            .chain(halves)
            .chain(reset);
        idle.for_each(|(line, level)| host.set(line, level, 0));
        host.now = 1_000_000;
        reset.inspect(|_| host.set("RST", true, 0));
        host.now = 160_000_000;
        if wire.has_nibbles() && !host.habits.skips_start_up {
            for nibble in [3, 3, 3, 2] {
                host.nibble(false, nibble, half);
                host.now += 6_000_000;
            }
        }
        let steps: Vec<&str> = script.split_whitespace().collect();
        for (index, step) in steps.iter().enumerate() {
            let next = steps[index + 1..]
                .iter()
                .find(|step| **step != "/" && !step.ends_with("ms"));
            host.step(step, next.is_some_and(|next| next.starts_with('=')));
        }
        host.close();
        host.changes.sort_by_key(|&(time, ..)| time);
        host.changes
    }

    fn set(&mut self, line: &'static str, level: bool, then: i64) {
        self.changes.push((self.now, line, level));
        self.now += then;
    }

    fn step(&mut self, step: &str, is_data_next: bool) {
        if step == "/" {
            return self.close();
        } else if let Some(time) = step.strip_suffix("ms") {
            self.close();
            self.now += time.parse::<i64>().unwrap() * 1_000_000;
            return;
        }
        let (digits, is_data) = (step.trim_start_matches('='), step.starts_with('='));
        let value = u32::from_str_radix(digits, 16).unwrap();
        let slip = self
            .habits
            .slip
            .filter(|&(word, _)| word == self.words)
            .map(|(_, width)| width);
        self.words += 1;
        match self.wire {
            Four | Backpack => {
                let mut nibbles = [value >> 4, value & 15];
                nibbles.rotate_left(self.habits.is_lsb_first.into());
                let nibbles = if self.wire.has_nibbles() && !is_data && value == 0x38 {
                    nibbles.map(|n| if n == 3 { 2 } else { n })
                } else {
                    nibbles
                };
                self.nibble(is_data, nibbles[0], self.half);
                slip.filter(|&width| width > 0)
                    .inspect(|&width| self.nibble(is_data, nibbles[0], width));
                (slip != Some(0)).then(|| self.nibble(is_data, nibbles[1], self.half));
            }
            Eight | Intel | Ks0108 => {
                self.strobe(is_data, value, self.half);
                slip.inspect(|&width| self.strobe(is_data, value, width));
            }
            I2c(address) => {
                if self.open != Some(is_data) {
                    self.close();
                    self.start(Some(address), is_data);
                    self.byte(if is_data { 0x40 } else { 0 });
                }
                self.byte(value);
            }
            BareI2c(address) => {
                self.start(Some(address), is_data);
                self.byte(value);
            }
            Tm1637 => {
                self.start(None, is_data);
                self.byte(if self.habits.is_lsb_first {
                    value
                } else {
                    value.reverse_bits() >> 24
                });
            }
            _ => self.serial(is_data, value, digits.len(), slip, is_data_next),
        }
        // The execution time of a character controller.
        self.now += if self.wire.is_parallel() || self.wire.is_serial() {
            120_000
        } else {
            0
        };
    }

    fn strobe(&mut self, is_data: bool, value: u32, width: i64) {
        let (strobe, rest) = self.wire.controls()[0];
        let is_intel = self.wire == Intel;
        self.set(if is_intel { "DC" } else { "RS" }, is_data, 0);
        is_intel.then(|| self.set("CS", false, 0));
        (0..)
            .zip(self.wire.data())
            .for_each(|(bit, line)| self.set(line, value >> bit & 1 == 1, 0));
        self.now += self.half;
        self.set(strobe, !rest, width);
        self.set(strobe, rest, self.half);
        is_intel.then(|| self.set("CS", true, 0));
    }

    fn nibble(&mut self, is_data: bool, nibble: u32, width: i64) {
        if self.wire == Four {
            return self.strobe(is_data, nibble, width);
        }
        let [rs, e, light, data] = self.habits.port.unwrap_or([0, 2, 3, 4]);
        let port = (u32::from(is_data) << rs | 1 << light | nibble << data) & 0xFF;
        self.start(Some(0x27), is_data);
        [port, port | 1 << e, port]
            .into_iter()
            .for_each(|byte| self.byte(byte));
        self.close();
    }

    fn serial(
        &mut self,
        is_data: bool,
        value: u32,
        digits: usize,
        slip: Option<i64>,
        is_data_next: bool,
    ) {
        let value = if self.habits.is_lsb_first {
            value.swap_bytes().reverse_bits()
        } else {
            value
        };
        let mut bits = match (self.wire, digits) {
            (Nine, _) => format!("{}{value:08b}", u8::from(is_data)),
            (StartByte, _) => format!(
                "111110{}0{:04b}0000{:04b}0000",
                u8::from(is_data),
                value >> 4,
                value & 15
            ),
            (Ht1621, 3) if value < 0x800 => format!("{value:09b}"),
            _ => format!("{value:00$b}", 4 * digits),
        };
        bits.extend(self.habits.has_extra_clock.then_some('0'));
        let [(clock, rest), (select, idle)] = [0, 1].map(|at| self.wire.controls()[at]);
        (self.wire == Spi).then(|| self.set("DC", is_data, 0));
        self.open = Some(is_data);
        self.set(select, !idle, self.half);
        for (place, bit) in bits.chars().enumerate() {
            self.set(clock, false, self.half / 4);
            (!self.habits.is_late_data).then(|| self.set("MOSI", bit == '1', 0));
            self.now += self.half - self.half / 4;
            self.set(clock, true, 20);
            self.habits
                .is_late_data
                .then(|| self.set("MOSI", bit == '1', 0));
            self.now += self.half - 20;
            if let Some(width) = slip.filter(|_| place == 2) {
                self.set(clock, false, self.half);
                self.set(clock, true, width);
            }
            if let Some(line) = self.habits.released_early.filter(|_| place == 3) {
                self.set(line, if line == select { idle } else { is_data_next }, 0);
            }
        }
        self.set(clock, rest, self.half);
        if self.habits.has_extra_clock || self.habits.released_early == Some(select) {
            self.close();
        }
    }

    fn start(&mut self, address: Option<u8>, is_data: bool) {
        if self.open.replace(is_data).is_none() {
            self.set("SDA", false, self.half);
            address.inspect(|&address| self.byte(u32::from(address) << 1));
        }
    }

    fn byte(&mut self, value: u32) {
        let bits = (0..8).rev().map(|bit| value >> bit & 1 == 1);
        bits.chain([self.habits.is_unanswered])
            .for_each(|level| self.clock(level));
    }

    /// A TM1637 answers within 100 ns, and an SSD1306 needs a hold of 300 ns.
    fn clock(&mut self, level: bool) {
        let hold = if self.wire == Tm1637 { 50 } else { 500 };
        self.set("SCL", false, hold);
        self.set("SDA", level, self.half - hold);
        self.set("SCL", true, self.half);
    }

    fn close(&mut self) {
        match self.open.take() {
            None => {}
            Some(_) if self.wire.is_serial() => {
                let (select, idle) = self.wire.controls()[1];
                self.set(select, idle, 2 * self.half);
            }
            Some(_) => {
                self.clock(false);
                self.set("SDA", true, 10 * self.half);
            }
        }
    }
}

/// What an analyzer that starts at `from` records.
pub fn trace(changes: &[Change], from: i64) -> Trace {
    let (earlier, later) = changes.split_at(changes.partition_point(|&(time, ..)| time <= from));
    let text = |&(_, line, level): &Change| format!("{line}={} ", u8::from(level));
    let levels: std::collections::BTreeMap<_, _> =
        earlier.iter().map(|it| (it.1, text(it))).collect();
    let start = Trace::starting_at(from, &levels.into_values().collect::<String>());
    later
        .iter()
        .fold(start, |trace, change| trace.at(change.0, &text(change)))
}
