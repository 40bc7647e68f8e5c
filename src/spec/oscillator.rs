//! The range of a chip's own oscillator.

use super::item::Item;
use crate::model::Fosc;
use crate::units::Hertz;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Oscillator {
    pub min: Hertz,
    pub nominal: Hertz,
    pub max: Hertz,
}

impl Oscillator {
    pub(super) fn read(item: Item<'_>) -> Option<Self> {
        let keys = ["min", "nominal", "max"];
        let fields = item.fields(&keys)?;
        let [min, nominal, max] = keys.map(|key| fields.required(key).and_then(Item::parse));
        let (min, nominal, max) = (min?, nominal?, max?);
        if min > nominal || nominal > max {
            return item.reject("the frequencies are out of order", "min ≤ nominal ≤ max");
        }
        Some(Self { min, nominal, max })
    }

    /// The frequency that `--fosc` means.
    pub fn at(&self, fosc: Option<Fosc>) -> Hertz {
        match fosc {
            None => self.nominal,
            Some(Fosc::Min) => self.min,
            Some(Fosc::Max) => self.max,
            Some(Fosc::At(frequency)) => frequency,
        }
    }
}
