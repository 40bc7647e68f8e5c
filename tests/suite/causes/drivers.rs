//! What common drivers send to each chip. The bytes are those of the datasheets and their samples.
//!
//! In a script, `AF` is a command, `=81` is data, `5ms` is a pause and `/` ends a frame.

use super::wire::Wire::{self, *};
use crate::support::Random;

pub struct Driver {
    pub spec: &'static str,
    pub wires: &'static [Wire],
    pub inits: &'static [&'static str],
    /// The parts of an initialisation that switch the display and its supply on.
    pub on: &'static str,
    pub power: &'static str,
    /// The commands for the lowest contrast, and those after which nothing drawn can be seen.
    pub dim: &'static str,
    pub hide: &'static str,
    /// A chip whose driver does not work on this one.
    pub unlike: &'static str,
    pub draw: fn(&mut Random) -> String,
}

const PLAIN: Driver = Driver {
    spec: "",
    wires: &[],
    inits: &[],
    on: "",
    power: "",
    dim: "",
    hide: "",
    unlike: "",
    draw: pages,
};
const HD44780: Driver = Driver {
    spec: "hd44780u",
    wires: &[Four, Eight, Backpack],
    inits: &[
        "38 0C 01 3ms 06",
        "38 08 01 3ms 06 0C",
        "38 0C 06 01 3ms 02 3ms",
    ],
    on: "0C",
    hide: "40 =00 =0A =00 =11 =0E =00 =00 =00",
    draw: text,
    ..PLAIN
};
const ST7565: Driver = Driver {
    spec: "st7565r",
    wires: &[Spi, Intel],
    inits: &[
        "E2 AE 40 A1 C0 A6 A2 2F F8 00 27 81 16 AC A4 AF",
        "A3 A0 C8 40 2F 26 81 18 AF A4",
    ],
    on: "AF",
    power: "2F",
    dim: "81 00",
    ..PLAIN
};
const ML9059: Driver = Driver {
    spec: "ml9059",
    inits: &["A2 A0 C8 40 24 81 20 2F A6 AF"],
    ..ST7565
};
const TFT: Driver = Driver {
    wires: &[Spi, Nine, Intel],
    inits: &[
        "01 150ms 11 150ms 3A =55 36 =08 21 13 29",
        "11 150ms 36 =C0 3A =55 13 29",
    ],
    on: "29",
    power: "11",
    unlike: "ssd1306",
    draw: window,
    ..PLAIN
};

pub const DRIVERS: [Driver; 22] = [
    HD44780,
    Driver {
        spec: "ml9040",
        wires: &[Four, Eight],
        ..HD44780
    },
    Driver {
        spec: "ml9044a",
        wires: &[Four, Eight],
        ..HD44780
    },
    Driver {
        spec: "st7032",
        wires: &[I2c(0x3E), Spi, Eight],
        inits: &[
            "38 39 14 78 5E 6A 201ms 38 0C 01 3ms 06",
            "38 39 14 70 56 6A 201ms 38 0C 01 3ms",
        ],
        power: "6A",
        dim: "39 70 54 68 201ms 38",
        ..HD44780
    },
    Driver {
        spec: "st7920",
        wires: &[StartByte, Eight],
        inits: &["30 30 0C 01 10ms 06"],
        hide: "",
        draw: |random| text(random).replace(" C0 ", " 90 "),
        ..HD44780
    },
    Driver {
        unlike: "uc1701",
        ..ST7565
    },
    ML9059,
    Driver {
        spec: "ml9051g",
        ..ML9059
    },
    Driver {
        spec: "st7567",
        inits: &["E2 AE 40 A1 C0 A6 A3 2F 23 81 20 A4 AF"],
        unlike: "ssd1306",
        ..ST7565
    },
    Driver {
        spec: "uc1701",
        wires: &[Spi],
        inits: &["E2 6ms AE 40 A1 C0 A6 A2 2F 27 81 10 FA 90 A4 AF"],
        ..ST7565
    },
    Driver {
        spec: "ssd1306",
        wires: &[I2c(0x3C), Spi, Nine, Intel],
        inits: &[
            "AE D5 80 A8 3F D3 00 40 8D 14 20 02 A1 C8 DA 12 81 CF D9 F1 DB 40 A4 A6 2E AF",
            "AE A1 C8 20 02 8D 14 AF",
        ],
        on: "AF",
        power: "8D 14",
        dim: "81 00",
        hide: "A8 0F 68",
        unlike: "st7565r",
        ..PLAIN
    },
    Driver {
        spec: "sh1106",
        wires: &[I2c(0x3C), Spi],
        inits: &["AE D5 50 A8 3F D3 00 40 AD 8B 32 A1 C8 DA 12 81 80 D9 22 DB 35 A4 A6 AF"],
        on: "AF",
        dim: "81 00",
        ..PLAIN
    },
    Driver {
        spec: "pcd8544",
        wires: &[Spi],
        inits: &["21 BF 04 14 20 0C", "21 06 13 C0 20 0C"],
        on: "0C",
        unlike: "ssd1306",
        draw: |random| {
            rows(random, |page, column| {
                format!("{:02X} {:02X}", 0x40 + page, 0x80 + column)
            })
        },
        ..PLAIN
    },
    Driver {
        spec: "ks0108",
        wires: &[Ks0108],
        inits: &["3E C0 3F", "3F C0"],
        on: "3F",
        draw: |random| {
            rows(random, |page, column| {
                format!("{:02X} {:02X}", 0xB8 + page, 0x40 + column)
            })
        },
        ..PLAIN
    },
    Driver {
        spec: "st7735s",
        ..TFT
    },
    Driver {
        spec: "st7789v",
        ..TFT
    },
    Driver {
        spec: "ili9341",
        ..TFT
    },
    Driver {
        spec: "ht1621",
        wires: &[Ht1621],
        inits: &["852 / 830 / 800 / 80A / 802 / 806 /"],
        on: "806 /",
        power: "802 /",
        draw: |random| {
            (0..6)
                .map(|at| {
                    format!(
                        "{:03X} ={:X} ={:X} / ",
                        0x140 + 2 * at,
                        1 + random.below(15),
                        random.below(16)
                    )
                })
                .collect()
        },
        ..PLAIN
    },
    Driver {
        spec: "pcf8576",
        wires: &[BareI2c(0x38)],
        inits: &["C8 F0 F8 60 /"],
        on: "C8",
        draw: |random| {
            format!(
                "E0 00 {} /",
                digits(random, 8, |_, digit| format!("={digit:02X}"))
            )
        },
        ..PLAIN
    },
    Driver {
        spec: "tm1637",
        wires: &[Tm1637],
        inits: &["40 / 8F /", "8F / 40 /"],
        on: "8F /",
        draw: |random| {
            format!(
                "C0 {} /",
                digits(random, 4, |_, digit| format!("={digit:02X}"))
            )
        },
        ..PLAIN
    },
    Driver {
        spec: "max7219",
        wires: &[Max7219],
        inits: &["0F00 / 0B07 / 0900 / 0A08 / 0C01 /"],
        on: "0C01 /",
        hide: "0B02 /",
        draw: |random| {
            digits(random, 8, |at, digit| {
                format!("{:02X}{digit:02X} /", at + 1)
            })
        },
        ..PLAIN
    },
    Driver {
        spec: "ml9489",
        wires: &[I2c(0x32)],
        inits: &["50 / B0 /"],
        on: "B0 /",
        draw: |random| {
            (0..4)
                .map(|common| {
                    format!(
                        "C{common} {} / ",
                        digits(random, 20, |_, digit| format!("={digit:02X}"))
                    )
                })
                .collect()
        },
        ..PLAIN
    },
];

const LINES: [&str; 10] = [
    "Hello, world!",
    "Temp: 23.5 C",
    "Humidity 41%",
    "READY",
    "12:34:56",
    "Press start",
    "Volume: 7",
    "Battery low",
    "Menu > Setup",
    "Speed 88 km/h",
];

fn text(random: &mut Random) -> String {
    let line = |(address, random): (u8, usize)| {
        let letters: String = LINES[random]
            .bytes()
            .map(|letter| format!(" ={letter:02X}"))
            .collect();
        format!("{address:02X}{letters} / ")
    };
    [0x80, 0xC0]
        .map(|address| (address, random.below(LINES.len())))
        .map(line)
        .concat()
}

/// A few rows of something like a 5 × 7 font.
fn rows(random: &mut Random, address: fn(usize, usize) -> String) -> String {
    const COLUMNS: [u8; 16] = [
        0x7F, 0x08, 0x41, 0x3E, 0x49, 0x36, 0x09, 0x40, 0x38, 0x54, 0x44, 0x7C, 0x04, 0x20, 0x22,
        0x14,
    ];
    let mut row = |page| {
        let column = |at| {
            format!(
                " ={:02X}",
                if at % 6 == 5 {
                    0
                } else {
                    *random.pick(&COLUMNS)
                }
            )
        };
        format!(
            "{}{} / ",
            address(page, 2 * page),
            (0..18).map(column).collect::<String>()
        )
    };
    (0..4).map(&mut row).collect()
}

fn pages(random: &mut Random) -> String {
    rows(random, |page, column| {
        format!("{:02X} 10 {column:02X}", 0xB0 + page)
    })
}

fn window(random: &mut Random) -> String {
    let mut patch = |_| {
        let ([x, y], colour) = (
            [(); 2].map(|()| random.below(100)),
            1 + random.below(0xFFFF),
        );
        let pixels = format!(" ={:02X} ={:02X}", colour >> 8, colour & 0xFF).repeat(12);
        format!(
            "2A =00 ={x:02X} =00 ={:02X} 2B =00 ={y:02X} =00 ={:02X} 2C{pixels} / ",
            x + 3,
            y + 2
        )
    };
    (0..3).map(&mut patch).collect()
}

fn digits(random: &mut Random, count: usize, word: fn(usize, u8) -> String) -> String {
    const SHAPES: [u8; 10] = [0x3F, 0x06, 0x5B, 0x4F, 0x66, 0x6D, 0x7D, 0x07, 0x7F, 0x6F];
    (0..count)
        .map(|at| word(at, *random.pick(&SHAPES)))
        .collect::<Vec<_>>()
        .join(" ")
}
