//! What the pins and levels are called, and which COM scans which line.

use super::scheme::Level;
use crate::model::{Bias, Duty, Scan};
use crate::spec::DriveSpec;

/// A COM or SEG, by its place among its kind, counted from 0 whatever the datasheet calls it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Pin {
    Com(u32),
    /// The COM of the indicator line, which is the last row at any duty.
    Indicator,
    Seg(u32),
}

impl Pin {
    pub fn is_seg(self) -> bool {
        matches!(self, Self::Seg(_))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Pinout {
    pub chip: Option<DriveSpec>,
    /// The number of the first COM and of the first SEG.
    pub first: u32,
    pub has_indicator: bool,
    pub scan: Scan,
}

impl Pinout {
    pub fn new(chip: Option<&DriveSpec>, scan: Scan) -> Self {
        Self {
            first: chip.map_or(1, |chip| chip.first_pin),
            has_indicator: chip.is_some_and(|chip| chip.indicator),
            chip: chip.cloned(),
            scan,
        }
    }

    pub fn name(&self, pin: Pin) -> String {
        match pin {
            Pin::Com(index) => format!("COM{}", index + self.first),
            Pin::Indicator => "COMS".to_owned(),
            Pin::Seg(index) => format!("SEG{}", index + self.first),
        }
    }

    /// The pin with exactly this name, in any letter case, whether or not the chip has it.
    pub fn parse(&self, name: &str) -> Option<Pin> {
        let name = name.trim().to_ascii_uppercase();
        let index = |digits: &str| u32::from(digits.parse::<u16>().ok()?).checked_sub(self.first);
        match name.split_at_checked(3)? {
            ("COM", "S" | "S0" | "S1") => Some(Pin::Indicator),
            ("COM", digits) => index(digits).map(Pin::Com),
            ("SEG", digits) => index(digits).map(Pin::Seg),
            _ => None,
        }
    }

    /// Every COM that there is, used or not.
    pub fn coms(&self, duty: Duty) -> Vec<Pin> {
        let numbered = self
            .chip
            .as_ref()
            .map_or(self.numbered_rows(duty), |chip| chip.coms);
        let indicator = self.has_indicator.then_some(Pin::Indicator);
        (0..numbered).map(Pin::Com).chain(indicator).collect()
    }

    fn numbered_rows(&self, duty: Duty) -> u32 {
        duty.0 - u32::from(self.has_indicator && duty.0 > 1)
    }

    /// The row of pixels that a COM selects, if any does.
    pub fn row(&self, pin: Pin, duty: Duty) -> Option<u32> {
        let mode = self.chip.as_ref().and_then(|chip| chip.mode(duty));
        match pin {
            Pin::Com(index) if index < self.numbered_rows(duty) => Some(index),
            Pin::Com(index) => mode?
                .spare_rows
                .get(index.checked_sub(duty.0)? as usize)
                .copied(),
            Pin::Indicator => Some(duty.0 - 1),
            Pin::Seg(_) => None,
        }
    }

    /// The COM that a row is named after.
    pub fn com_of(&self, row: u32, duty: Duty) -> Pin {
        if row < self.numbered_rows(duty) {
            Pin::Com(row)
        } else {
            Pin::Indicator
        }
    }

    /// The row that is scanned in a line of the frame, and equally the line in which a row is.
    pub fn scan_order(&self, index: u32, duty: Duty) -> u32 {
        let rows = self.numbered_rows(duty);
        if self.scan == Scan::Reverse && index < rows {
            rows - 1 - index
        } else {
            index
        }
    }

    /// The datasheet's name for a level, such as `V1` or `V2 = V3`, or else its share of VLCD.
    pub fn level_name(&self, level: Level, bias: Bias) -> String {
        let steps = level.steps(bias);
        let names = self
            .chip
            .iter()
            .flat_map(|chip| Level::ALL.iter().zip(&chip.level_names));
        let names: Vec<&str> = (names.rev())
            .filter(|(other, _)| other.steps(bias) == steps)
            .filter_map(|(_, name)| name.as_deref())
            .collect();
        if names.is_empty() {
            share_of_vlcd(steps, bias)
        } else {
            names.join(" = ")
        }
    }
}

pub(super) fn share_of_vlcd(steps: u32, Bias(bias): Bias) -> String {
    match steps {
        0 => "0".to_owned(),
        _ if steps == bias => "VLCD".to_owned(),
        _ => format!("{steps}/{bias} VLCD"),
    }
}
