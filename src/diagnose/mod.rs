//! Which chip and pins a capture has, why its display is dark, and how two captures differ.
//!
//! Nothing here knows a file format, or any chip by name.

mod built_in;
mod causes;
mod combinations;
mod diff;
mod identify;
mod pinout;
mod prefix;
mod sense;

pub use crate::model::{
    Candidate, CommandChange, CommandChangeKind, Compared, Difference, Identification, Identified,
    RegisterChange, RuleChange, SentCommand, WaitChange,
};
pub use causes::explain;
pub use diff::diff;
pub use identify::{Completed, complete, identify};
