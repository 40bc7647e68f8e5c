//! Turns a script into a trace that is slow enough for every chip.
//!
//! | Step | Meaning |
//! |---|---|
//! | `AF` | a command |
//! | `=81`, `=81*4` | data, once or four times |
//! | `<81`, `?40` | a read of data or of the status, and the chip's answer |
//! | `101:000011` | bits, on a bus that has no bytes |
//! | `/` | the end of a message or a frame |
//! | `5ms`, `40ns` | the time from the last strobe or clock to the next |
//! | `reset`, `power` | a pulse on the reset pin; the supply coming up |
//! | `@CS1=0` | a level |

use crate::support::trace::Trace;

/// Half a clock, and the pause between words.
const HALF: i64 = 5_000;
const PAUSE: i64 = 30_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Bus {
    Spi,
    NineBit,
    /// With a control byte before each word.
    I2c(u8),
    /// With this many data lines.
    Intel(usize),
    Motorola,
    /// The bytes of a message follow this address as they are.
    BareI2c(u8),
    Ks0108,
    Ht1621,
    Tm1637,
    Max7219,
}

struct Host {
    bus: Bus,
    changes: Vec<(i64, String)>,
    /// The time of the last strobe or clock, and how long after it the next comes.
    now: i64,
    pause: i64,
    is_open: bool,
}

pub fn play(bus: Bus, script: &str) -> Trace {
    let mut host = Host {
        bus,
        changes: Vec::new(),
        now: PAUSE,
        pause: PAUSE,
        is_open: false,
    };
    script.split_whitespace().for_each(|step| host.step(step));
    host.end_frame();
    let idle = match bus {
        Bus::Spi => "CS=1 SCLK=0 SDIN=0 DC=0 RES=1",
        Bus::NineBit => "CS=1 SCLK=0 SDIN=0 RES=1",
        Bus::I2c(_) => "SCL=1 SDA=1 RES=1",
        Bus::BareI2c(_) | Bus::Tm1637 => "SCL=1 SDA=1",
        Bus::Intel(8) => "CS=0 WR=1 RD=1 DC=0 DB=0x00 RES=1",
        Bus::Intel(_) => "CS=0 WR=1 RD=1 DC=0 DB=0x0000 RES=1",
        Bus::Motorola => "CS=0 E=0 RW=0 DC=0 DB=0x00 RES=1",
        Bus::Ks0108 => "CS1=1 CS2=0 E=0 RW=0 DC=0 DB=0x00 RES=1",
        Bus::Ht1621 => "CS=1 SCLK=1 RD=1 DIN=1",
        Bus::Max7219 => "CS=1 SCLK=0 DIN=0",
    };
    let supply = if script.contains("power") {
        "VDD=0"
    } else {
        ""
    };
    let trace = Trace::new(&format!("{idle} {supply}"));
    (host.changes.iter()).fold(trace, |trace, (time, levels)| trace.at(*time, levels))
}

impl Host {
    fn set(&mut self, after: i64, levels: impl ToString) {
        self.changes.push((self.now + after, levels.to_string()));
    }

    /// Moves on to the next edge that counts.
    fn advance(&mut self) {
        self.now += std::mem::replace(&mut self.pause, PAUSE);
    }

    fn step(&mut self, step: &str) {
        let units = [("ms", 1_000_000), ("us", 1_000), ("ns", 1)];
        let time =
            |(unit, ns): (&str, i64)| Some(step.strip_suffix(unit)?.parse::<i64>().ok()? * ns);
        if let Some(pause) = units.into_iter().find_map(time) {
            self.pause = pause;
        } else if let Some(levels) = step.strip_prefix('@') {
            self.set(HALF / 5, levels);
        } else if step == "/" {
            self.end_frame();
        } else if step == "power" {
            self.advance();
            self.set(0, "VDD=1");
        } else if step == "reset" {
            self.advance();
            self.set(0, "RES=0");
            self.advance();
            self.set(0, "RES=1");
        } else {
            let (word, times) = step.split_once('*').unwrap_or((step, "1"));
            (0..times.parse().unwrap()).for_each(|_: u32| self.word(word));
        }
    }

    fn word(&mut self, word: &str) {
        let (is_data, is_read) = (word.starts_with(['=', '<']), word.starts_with(['<', '?']));
        let digits = word.trim_start_matches(['=', '<', '?']);
        let (dc, rw) = (u8::from(is_data), u8::from(is_read));
        let bits = match self.bus {
            Bus::Ht1621 => digits.replace(':', ""),
            _ => format!(
                "{:01$b}",
                u16::from_str_radix(digits, 16).unwrap(),
                4 * digits.len()
            ),
        };
        match self.bus {
            Bus::Spi => self.frame("SDIN", &bits, &format!("DC={dc}")),
            Bus::NineBit => self.frame("SDIN", &format!("{dc}{bits}"), ""),
            Bus::I2c(address) => {
                self.message(Some(address), &format!("0{dc}000000"));
                self.message(None, &bits);
                self.end_frame();
            }
            Bus::BareI2c(address) => self.message(Some(address), &bits),
            Bus::Tm1637 => self.message(None, &bits.chars().rev().collect::<String>()),
            Bus::Intel(lines) => {
                let pin = if is_read { "RD" } else { "WR" };
                self.strobe(
                    &format!("DC={dc} DB={bits:0>lines$}"),
                    [0, 1].map(|level| format!("{pin}={level}")),
                );
            }
            Bus::Motorola | Bus::Ks0108 => {
                self.strobe(
                    &format!("DC={dc} RW={rw} DB={bits}"),
                    ["E=1", "E=0"].map(String::from),
                );
            }
            Bus::Ht1621 | Bus::Max7219 => {
                self.shift("DIN", if is_read { "RD" } else { "SCLK" }, &bits)
            }
        }
    }

    fn strobe(&mut self, levels: &str, [start, end]: [String; 2]) {
        self.advance();
        self.set(-1_000, levels);
        self.set(0, start);
        self.now += HALF;
        self.set(0, end);
    }

    fn frame(&mut self, data: &str, bits: &str, levels: &str) {
        self.set(self.pause - HALF, levels);
        self.shift(data, "SCLK", bits);
        self.end_frame();
    }

    /// Selects the chip if need be. The clock rests high on an HT1621, and low elsewhere.
    fn shift(&mut self, data: &str, clock: &str, bits: &str) {
        self.advance();
        if !std::mem::replace(&mut self.is_open, true) {
            self.set(-2 * HALF, "CS=0");
        }
        for bit in bits.chars() {
            self.set(-HALF, format!("{clock}=0 {data}={bit}"));
            self.set(0, format!("{clock}=1"));
            self.now += 2 * HALF;
        }
        self.now -= 2 * HALF;
        if self.bus != Bus::Ht1621 {
            self.set(HALF, "SCLK=0");
        }
    }

    /// Starts a message if need be, and sends a byte that the chip acknowledges.
    fn message(&mut self, address: Option<u8>, bits: &str) {
        let mut bits = format!("{bits}0");
        if !std::mem::replace(&mut self.is_open, true) {
            self.advance();
            self.set(0, "SDA=0");
            bits.insert_str(
                0,
                &address.map_or(String::new(), |address| format!("{address:07b}00")),
            );
        }
        bits.chars().for_each(|bit| self.two_wire_bit(bit));
    }

    /// A TM1637 answers within 100 ns, and an SSD1306 needs a hold of 300 ns.
    fn two_wire_bit(&mut self, bit: char) {
        self.set(HALF, "SCL=0");
        self.set(
            HALF + if self.bus == Bus::Tm1637 { 50 } else { 500 },
            format!("SDA={bit}"),
        );
        self.now += 2 * HALF;
        self.set(0, "SCL=1");
    }

    fn end_frame(&mut self) {
        if !std::mem::take(&mut self.is_open) {
            return;
        }
        if matches!(self.bus, Bus::I2c(_) | Bus::BareI2c(_) | Bus::Tm1637) {
            self.two_wire_bit('0');
            self.set(HALF, "SDA=1");
        } else {
            self.set(2 * HALF, "CS=1");
        }
    }
}
