//! The options of a comparison, and the limits that follow from them.

use super::margins::AT_LEVEL;
use crate::drive::error::DriveError;
use crate::drive::options::Drive;
use crate::drive::pixels::Pixels;
use crate::drive::scheme::Ladder;
use crate::model::Decoded;
use crate::units::{Seconds, Volts};

/// In volts. Makers of LCD glass commonly allow this much.
const DEFAULT_DC_LIMIT: f64 = 0.05;
/// Of VLCD: a good 8-bit scope with its offsets nulled.
const DEFAULT_ACCURACY: f64 = 0.01;

/// How a capture is to be compared. The default finds the pins by name, and expects no picture.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Comparison {
    /// Assignments such as `COM1=CH1` or `SEG1..SEG3=CH2..CH4`.
    pub pins: Vec<String>,
    /// The picture that the panel should show. Its `?` and whatever it lacks are ignored.
    pub pixels: Option<Pixels>,
    /// What the host sent, from a bus capture. Its mode and its picture are expected, where the
    /// drive and `pixels` leave them open.
    pub programmed: Option<Box<Decoded>>,
    /// How far a plateau may be from its level; by default the spec's figure, or a quarter of a
    /// bias step.
    pub tolerance: Option<Volts>,
    /// The most DC that may lie across a pixel; by default 50 mV.
    pub dc_limit: Option<Volts>,
    /// The scope's DC error; by default 1 % of VLCD.
    pub accuracy: Option<Volts>,
    /// Where on the capture's axis to start.
    pub from: Option<Seconds>,
    /// Where to stop.
    pub to: Option<Seconds>,
}

impl Comparison {
    pub(super) fn validate(&self) -> Result<(), DriveError> {
        let limits = [
            ("--tolerance", self.tolerance),
            ("--dc-limit", self.dc_limit),
            ("--accuracy", self.accuracy),
        ];
        for (option, limit) in limits {
            if let Some(limit) = limit.filter(|limit| !(0.0..=1000.0).contains(&limit.0)) {
                let problem = format!("{option} {limit} is out of range");
                return Err(DriveError::invalid(problem, "give 0 V to 1000 V"));
            }
        }
        Ok(())
    }

    pub(super) fn dc_limit(&self) -> f64 {
        self.dc_limit.map_or(DEFAULT_DC_LIMIT, |given| given.0)
    }

    pub(super) fn accuracy_at(&self, vlcd: f64) -> f64 {
        (self.accuracy).map_or(DEFAULT_ACCURACY * vlcd, |given| given.0)
    }

    pub(super) fn tolerance_for(&self, drive: &Drive<'_>, ladder: &Ladder) -> f64 {
        let given = (self.tolerance).or(drive.chip().and_then(|chip| chip.tolerance));
        given.map_or(AT_LEVEL * ladder.step(), |given| given.0)
    }
}
