//! I2C.

use super::line::Line;
use super::{Interval, Measured, Tie, Wave, delay, hd44780u, hold, only, periods, setup, until};

const WIDEST_SPIKE: i64 = 50;

struct Bus {
    scl: Line,
    sda: Line,
    starts: Vec<i64>,
    stops: Vec<i64>,
}

struct Message {
    bytes: Vec<Byte>,
    end: i64,
}

struct Byte {
    value: u8,
    /// When its last bit was clocked.
    eighth: i64,
    /// When the acknowledge was, if one came.
    acknowledged: Option<i64>,
}

impl Bus {
    fn new(wave: &Wave, widest_spike: i64) -> Self {
        let [scl, sda] = ["SCL", "SDA"].map(|name| without_spikes(wave.line(name), widest_spike));
        let scl_stays_high = |time| scl.just_before(time) == '1' && scl.at(time) == '1';
        Self {
            starts: only(&sda.falls(), scl_stays_high),
            stops: only(&sda.rises(), scl_stays_high),
            scl,
            sda,
        }
    }

    fn unless_stopped(&self, intervals: &[Interval]) -> Vec<Interval> {
        only(intervals, |(from, to)| {
            !self.stops.iter().any(|stop| (from..to).contains(stop))
        })
    }

    fn table(&self) -> Measured {
        let (rises, falls, data) = (self.scl.rises(), self.scl.falls(), self.sda.times());
        let before_starts = until(&rises, &self.starts);
        let rows = vec![
            ("fSCL", self.unless_stopped(&periods(&falls))),
            ("tLOW", self.scl.low_pulses()),
            ("tHIGH", self.unless_stopped(&self.scl.high_pulses())),
            ("tHD_STA", until(&self.starts, &falls)),
            ("tSU_STA", self.unless_stopped(&before_starts)),
            ("tSU_STO", until(&rises, &self.stops)),
            ("tBUF", until(&self.stops, &self.starts)),
            ("tSU_DAT", setup(&data, &rises, Tie::Before)),
            ("tHD_DAT", hold(&falls, &data, Tie::After)),
        ];
        Measured::new(rows, &[])
    }

    /// From each START to the next START or STOP.
    fn messages(&self) -> Vec<Message> {
        let message = |&start: &i64| {
            let conditions = self.starts.iter().chain(&self.stops).copied();
            let end = conditions
                .filter(|&time| time > start)
                .min()
                .unwrap_or(i64::MAX);
            let clocks = only(&self.scl.rises(), |time| start < time && time < end);
            let is_high = |&time: &i64| self.sda.at(time) == '1';
            let byte = |clocks: &[i64]| Byte {
                value: clocks[..8]
                    .iter()
                    .fold(0, |byte, time| byte << 1 | u8::from(is_high(time))),
                eighth: clocks[7],
                acknowledged: clocks.get(8).copied().filter(|time| !is_high(time)),
            };
            let bytes = clocks.chunks(9).filter(|clocks| clocks.len() >= 8);
            Message {
                bytes: bytes.map(byte).collect(),
                end,
            }
        };
        self.starts
            .iter()
            .map(message)
            .filter(|message| !message.bytes.is_empty())
            .collect()
    }

    /// From the end of each byte's eighth clock to SDA's last fall before the end of the ninth.
    fn acknowledges(&self, addresses: [u8; 2]) -> Vec<Interval> {
        let mut ninth_clocks = Vec::new();
        for Message { bytes, end } in self.messages() {
            if !addresses.contains(&(bytes[0].value >> 1)) {
                continue;
            }
            // In a read, the chip acknowledges its address alone.
            let count = if bytes[0].value & 1 == 1 {
                1
            } else {
                bytes.len()
            };
            for byte in &bytes[..count] {
                let falls = only(&self.scl.falls(), |time| time > byte.eighth);
                if let Some(&from) = falls.first().filter(|&&time| time < end) {
                    ninth_clocks.push((from, falls.get(1).copied().unwrap_or(i64::MAX)));
                }
            }
        }
        delay(&ninth_clocks, &self.sda.falls())
    }
}

fn without_spikes(line: &Line, widest: i64) -> Line {
    let mut line = line.clone();
    let is_spike = |(from, to): &Interval| to - from <= widest;
    while let Some(spike) = periods(&line.times()).iter().position(is_spike) {
        line.changes.drain(spike..spike + 2);
    }
    line
}

pub fn i2c_unfiltered(wave: &Wave) -> Measured {
    Bus::new(wave, 0).table()
}

pub fn i2c(wave: &Wave) -> Measured {
    Bus::new(wave, WIDEST_SPIKE).table()
}

pub fn ml9489_i2c(wave: &Wave) -> Measured {
    let bus = Bus::new(wave, WIDEST_SPIKE);
    let mut measured = bus.table();
    measured
        .rows
        .push(("tVD_ACK", bus.acknowledges([0x32, 0x33])));
    measured
}

/// An HD44780U behind the first PCF8574 that answers. All its outputs change at an acknowledge.
pub fn backpack(wave: &Wave) -> Measured {
    const PORT: [&str; 8] = ["RS", "RW", "E", "backlight", "DB4", "DB5", "DB6", "DB7"];
    let mut values: Vec<_> = ["DB0", "DB1", "DB2", "DB3"]
        .map(|open| (0, open, '0'))
        .into();
    let mut expander = None;
    for Message { bytes, .. } in Bus::new(wave, 0).messages() {
        let address = bytes[0].value >> 1;
        let answers =
            bytes[0].acknowledged.is_some() && matches!(address, 0x20..=0x27 | 0x38..=0x3F);
        if !answers || *expander.get_or_insert(address) != address || bytes[0].value & 1 == 1 {
            continue;
        }
        for byte in &bytes[1..] {
            let Some(time) = byte.acknowledged else {
                continue;
            };
            let level = |bit: usize| char::from(b'0' + (byte.value >> bit & 1));
            values.extend((0..8).map(|bit| (time, PORT[bit], level(bit))));
        }
    }
    if values.iter().all(|value| value.1 != "E") {
        return Measured::default();
    }
    let mut measured = hd44780u(&Wave::new(&values, false));
    // What the chip drives never shows on the I2C bus.
    measured
        .rows
        .retain(|(id, _)| !["tDDR", "tDHR"].contains(id));
    measured
}
