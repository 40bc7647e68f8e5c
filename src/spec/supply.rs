//! The supply ranges for which a datasheet has a column of limits.

use std::fmt;

use super::Item;
use crate::units::{Volts, decimal};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SupplyRange {
    pub min: Volts,
    pub max: Volts,
}

impl SupplyRange {
    pub fn contains(&self, vdd: Volts) -> bool {
        (self.min..=self.max).contains(&vdd)
    }

    pub(super) fn read_all(item: Item<'_>) -> Option<Vec<Self>> {
        let ranges = item.each(|item| item.parse_with(Self::parse))?;
        if !ranges.is_sorted_by(|a, b| a.min < b.min) {
            return item.reject("the ranges are out of order", "list the lowest first");
        }
        Some(ranges)
    }

    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let ends = ["to", "..", "–", "-"]
            .iter()
            .find_map(|mark| text.split_once(mark));
        let (min, max) = ends.ok_or("this is not a range; write one such as \"4.5 to 5.5 V\"")?;
        let [min, max] = [min, max].map(|end| end.parse::<Volts>().map_err(|e| e.to_string()));
        let (min, max) = (min?, max?);
        if min > max {
            return Err("this range runs backwards; write the lower voltage first".to_owned());
        }
        Ok(Self { min, max })
    }
}

impl fmt::Display for SupplyRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}–{} V", decimal(self.min.0, 3), decimal(self.max.0, 3))
    }
}
