//! Random traffic for every bus, with ties, glitches and unknown levels.

use std::collections::HashMap;
use std::fmt;

use proptest::prelude::*;
use proptest::sample::select;

use crate::reference::{self, Measured, Wave};
use crate::support::trace::Trace;

/// A chip on a bus, and what a host might do there.
///
/// A phrase is a run of changes, each after a gap of its own. `?` is a random bit, and `*` is
/// one that is now and then `x` or `z`. `DB` stands for any one of the data lines.
pub struct Bus {
    pub spec: &'static str,
    pub name: &'static str,
    pub idle: &'static str,
    pub phrases: &'static [&'static str],
    /// Gaps go up to this, which is about the longest of the limits.
    pub pace: i64,
    /// About how many gaps in 80 are ties, and how many are glitches.
    pub roughness: u32,
    pub pulled_up: bool,
    pub reference: fn(&Wave) -> Measured,
}

/// Eight bits on I2C, and an acknowledge.
macro_rules! byte {
    ($($bit:tt)*) => {
        concat!($(" SCL=0 SDA=", stringify!($bit), " SCL=1",)* " SCL=0 SDA=? SDA=0 SCL=1")
    };
}

const ML9040: Bus = Bus {
    spec: "ml9040",
    name: "parallel",
    idle: "E=0 RS=0 RW=0 DB=0",
    phrases: &[
        "E=1 E=0",
        "RS=* RW=? E=1 DB=* E=0 DB=*",
        "RW=0 DB=? DB=? E=1 E=0",
        "E=1 RS=? DB=? DB=? E=0 RS=?",
        "E=1 RW=? DB=? E=0",
    ],
    pace: 400,
    roughness: 10,
    pulled_up: true,
    reference: reference::oki_character,
};

const ML9059_8080: Bus = Bus {
    spec: "ml9059",
    name: "8080",
    idle: "CS1=0 CS2=1 A0=0 WR=1 RD=1 DB=0",
    phrases: &[
        "CS1=0 CS2=1 A0=* WR=0 DB=* WR=1 DB=?",
        "RD=0 DB=? DB=* RD=1 DB=* DB=z A0=?",
        "WR=0 A0=? WR=1",
        "CS1=1 WR=0 CS1=0 DB=? CS1=? WR=1",
        "RD=0 CS2=? RD=1 DB=?",
    ],
    pace: 130,
    roughness: 10,
    pulled_up: false,
    reference: reference::graphic_8080,
};

const ML9059_6800: Bus = Bus {
    name: "6800",
    idle: "CS1=0 CS2=1 A0=0 E=0 RW=0 DB=0",
    phrases: &[
        "CS1=0 CS2=1 A0=* RW=? E=1 DB=* E=0 DB=?",
        "RW=1 E=1 DB=? DB=* E=0 DB=* DB=z A0=?",
        "E=1 A0=? RW=? E=0",
        "CS1=1 E=1 CS1=0 DB=? CS1=? E=0",
        "E=1 CS2=? E=0 DB=?",
    ],
    reference: reference::graphic_6800,
    ..ML9059_8080
};

const ML9059_SERIAL: Bus = Bus {
    name: "serial",
    idle: "CS1=1 CS2=1 A0=0 SCL=1 SI=0",
    phrases: &[
        "CS1=0 CS2=1 SCL=0 SI=* SCL=1",
        "SCL=0 SCL=1 SI=? SCL=0 A0=* SCL=1 A0=? SCL=0 SI=? SCL=1 SCL=0 SCL=1",
        "SCL=0 SI=? SCL=1 SCL=0 A0=? SCL=1 A0=? SCL=0 SCL=1",
        "SCL=? CS1=? SCL=? CS2=? CS2=1",
    ],
    pace: 200,
    reference: reference::graphic_serial,
    ..ML9059_8080
};

const I2C_FAST: Bus = Bus {
    spec: "i2c-fast",
    name: "i2c",
    idle: "SCL=1 SDA=1",
    phrases: &[
        "SDA=1 SCL=1 SDA=0 SCL=0",
        "SCL=0 SDA=? SCL=1 SCL=0 SDA=? SCL=1 SCL=0 SDA=z SDA=? SCL=z",
        "SCL=0 SDA=0 SCL=1 SDA=1",
        "SDA=? SCL=? SDA=? SCL=?",
    ],
    pace: 1500,
    roughness: 10,
    pulled_up: true,
    reference: reference::i2c,
};

pub const BUSES: [Bus; 16] = [
    ML9040,
    Bus {
        spec: "ml9044a",
        pace: 600,
        ..ML9040
    },
    Bus {
        spec: "hd44780u",
        pace: 600,
        reference: reference::hd44780u,
        ..ML9040
    },
    Bus {
        name: "expansion",
        idle: "CP=0 DO=0 L=0 DF=0",
        phrases: &["CP=1 DO=* CP=0 DO=?", "L=1 CP=? DF=? L=0 DF=?"],
        pace: 1200,
        pulled_up: false,
        reference: reference::ml9040_expansion,
        ..ML9040
    },
    Bus {
        spec: "ml9044a",
        name: "serial",
        idle: "CS=1 SHT=1 SI=0 SO=z",
        phrases: &[
            "CS=0 SHT=0 SI=? SHT=1",
            "SHT=0 SO=? SHT=1 SI=? SHT=0 SI=x SI=? SHT=1",
            "SHT=? CS=1 SO=z SHT=? CS=?",
        ],
        pace: 300,
        roughness: 10,
        pulled_up: false,
        reference: reference::ml9044a_serial,
    },
    Bus {
        spec: "ml9489",
        name: "serial",
        idle: "CLOCK=0 DATA=0 LOAD=0",
        phrases: &[
            "DATA=* CLOCK=1 DATA=? CLOCK=0",
            "CLOCK=? LOAD=1 CLOCK=? LOAD=0",
        ],
        pace: 400,
        roughness: 10,
        pulled_up: false,
        reference: reference::ml9489_serial,
    },
    ML9059_8080,
    ML9059_6800,
    ML9059_SERIAL,
    Bus {
        spec: "st7565r",
        pace: 400,
        ..ML9059_8080
    },
    Bus {
        spec: "st7565r",
        pace: 400,
        ..ML9059_6800
    },
    I2C_FAST,
    Bus {
        spec: "i2c-standard",
        pace: 6000,
        reference: reference::i2c_unfiltered,
        ..I2C_FAST
    },
    Bus {
        spec: "ml9489",
        phrases: &[
            concat!("SCL=0 SDA=1 SCL=1 SDA=0", byte!(0 1 1 0 ? 1 ? ?)),
            byte!(? ? ? ? ? ? ? ?),
            "SCL=0 SDA=0 SCL=1 SDA=1",
        ],
        roughness: 1,
        reference: reference::ml9489_i2c,
        ..I2C_FAST
    },
    Bus {
        spec: "hd44780u",
        name: "pcf8574",
        phrases: &[
            concat!(
                "SCL=0 SDA=1 SCL=1 SDA=0",
                byte!(0 1 0 0 1 1 1 0),
                byte!(? ? ? ? 1 ? 0 ?),
                byte!(? ? ? ? 1 ? ? ?),
                byte!(? ? ? ? 1 0 0 ?),
            ),
            byte!(? ? ? ? ? ? ? ?),
        ],
        pace: 40,
        roughness: 1,
        reference: reference::backpack,
        ..I2C_FAST
    },
    Bus {
        name: "clock",
        idle: "OSC1=0",
        phrases: &["OSC1=1 OSC1=0 OSC1=1 OSC1=?"],
        pace: 4000,
        pulled_up: false,
        reference: reference::oscillator,
        ..ML9040
    },
];

const DB: [&str; 8] = ["DB0", "DB1", "DB2", "DB3", "DB4", "DB5", "DB6", "DB7"];

/// Time, wire and level, in time order.
#[derive(Clone)]
pub struct Traffic(pub Vec<(i64, &'static str, char)>);

/// Lists only real changes, so that a failing case is short enough to read.
impl fmt::Debug for Traffic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut levels = HashMap::new();
        for &(time, wire, level) in &self.0 {
            if levels.insert(wire, level).is_some_and(|old| old != level) {
                write!(f, "{wire}={level}@{time} ")?;
            }
        }
        Ok(())
    }
}

impl Traffic {
    pub fn trace(&self) -> Trace {
        let start = self.0[0].0;
        let (first, later) = self.0.split_at(self.0.partition_point(|it| it.0 == start));
        let first = first
            .iter()
            .map(|(_, wire, level)| format!("{wire}={level} "));
        let idle = Trace::starting_at(start, &first.collect::<String>());
        later.iter().fold(idle, |trace, (time, wire, level)| {
            trace.at(*time, &format!("{wire}={level}"))
        })
    }
}

fn changes(phrase: &'static str) -> impl Iterator<Item = (&'static str, char)> {
    phrase.split_whitespace().map(|change| {
        let (wire, level) = change.split_once('=').unwrap();
        (wire, level.parse().unwrap())
    })
}

impl Bus {
    /// Ties, glitches and round numbers, which often meet a limit exactly, among all the rest.
    pub fn rough_gaps(&self) -> BoxedStrategy<i64> {
        prop_oneof![
            self.roughness => Just(0),
            self.roughness => 1..=60_i64,
            20 => (1..=self.pace / 10).prop_map(|tens| tens * 10),
            40 => 1..=self.pace,
        ]
        .boxed()
    }

    /// Starts and ends idle.
    pub fn traffic(&self, gaps: BoxedStrategy<i64>) -> impl Strategy<Value = Traffic> + use<> {
        let change = |(wire, level): (&'static str, char)| {
            let wires = if wire == "DB" {
                DB.to_vec()
            } else {
                vec![wire]
            };
            let levels = match level {
                '?' => vec!['0', '1'],
                '*' => "01010101xz".chars().collect(),
                _ => vec![level],
            };
            (gaps.clone(), select(wires), select(levels))
        };
        let phrases = self.phrases.iter();
        let phrases = phrases.map(|phrase| changes(phrase).map(change).collect::<Vec<_>>());
        let phrases = prop::collection::vec(prop::strategy::Union::new(phrases), 1..16);

        let idle: Vec<_> = changes(self.idle)
            .flat_map(|(wire, level)| match wire {
                "DB" => DB.map(|wire| (wire, level)).to_vec(),
                _ => vec![(wire, level)],
            })
            .collect();
        let pace = self.pace;
        phrases.prop_map(move |phrases| {
            let mut values: Vec<_> = idle.iter().map(|&(wire, level)| (0, wire, level)).collect();
            let mut time = 10 * pace;
            let to_idle = idle.iter().map(|&(wire, level)| (pace, wire, level));
            for (gap, wire, level) in phrases.into_iter().flatten().chain(to_idle) {
                time += gap;
                values.push((time, wire, level));
            }
            Traffic(values)
        })
    }
}
