//! What can be wrong with the options for a controller.

use crate::model::Panel;
use crate::units::text::complaint;

/// A set-up that does not fit the spec's controller.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ControllerError {
    /// The chip cannot drive such a panel.
    #[error("this chip cannot drive a {panel} panel\n  {fits}")]
    #[non_exhaustive]
    Panel {
        /// The panel that was asked for.
        panel: Panel,
        /// What it can drive.
        fits: String,
    },
    /// An option is for another kind of chip.
    #[error("{option} is for {chips}\n  leave it out with this spec")]
    #[non_exhaustive]
    Inapplicable {
        /// The option, as the command line spells it.
        option: &'static str,
        /// The chips that it is for.
        chips: &'static str,
    },
    /// No chip in a cascade of eight has this number.
    #[error("there is no chip {0} in a cascade\n  --chip takes a number from 0 to 7")]
    Chip(u8),
    /// A strap, an address or an offset that the chip does not have.
    #[error("{}", complaint(problem, advice))]
    #[non_exhaustive]
    Setting {
        /// What is wrong.
        problem: String,
        /// What to do.
        advice: String,
    },
}
