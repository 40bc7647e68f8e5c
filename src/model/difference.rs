//! How two captures of one chip differ.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Identified, PinMapping, Screen, Status, Unit, Verdict};

/// How a capture differs from one that works: the document that `diff --format json` prints.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Difference {
    /// The version of this format.
    pub schema: u32,
    /// The spec under which both were read.
    pub spec: String,
    /// Whether the commands and the screens are the same, and no rule is worse.
    pub same: bool,
    /// The capture that works.
    pub good: Compared,
    /// The capture that does not.
    pub bad: Compared,
    /// The commands that differ, in the order of the captures.
    pub commands: Vec<CommandChange>,
    /// Whether the commands differ after those that could be compared one by one.
    pub later_commands_differ: bool,
    /// The registers that end up different.
    pub registers: Vec<RegisterChange>,
    /// The pauses that the good capture makes on purpose, and that the bad one at least halves.
    pub waits: Vec<WaitChange>,
    /// The rules whose status is worse, and then those whose margin shrinks.
    pub rules: Vec<RuleChange>,
    /// Whether the two screens differ.
    pub screens_differ: bool,
}

/// One of the two captures.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Compared {
    /// The file, as it was given.
    pub path: String,
    /// How it comes out of a check.
    pub verdict: Verdict,
    /// Which signal stood for which pin.
    pub pins: Vec<PinMapping>,
    /// What was taken from the traffic, because the user left it out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub identified: Option<Identified>,
    /// How many commands it has.
    pub command_count: u64,
    /// The display at its end; `None` where the spec names no controller.
    pub screen: Option<Screen>,
    /// What may make the result less than it seems.
    pub warnings: Vec<String>,
}

/// A command with its parameters, or a pulse on the reset pin.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct SentCommand {
    /// Its first edge, on its capture's own axis.
    pub start_ns: f64,
    /// Its words, with `None` for one that has an unknown level. A reset has none.
    pub words: Vec<Option<u32>>,
    /// In words, which may change between versions.
    pub meaning: String,
}

/// What has become of a command in the bad capture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CommandChangeKind {
    /// Only the good capture has it.
    Missing,
    /// Only the bad capture has it.
    Extra,
    /// Both have it, with other values.
    Changed,
    /// Both have it, at other places.
    Moved,
}

/// A command that the captures do not share.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct CommandChange {
    /// What has become of it.
    pub kind: CommandChangeKind,
    /// As the good capture has it.
    pub good: Option<SentCommand>,
    /// As the bad capture has it.
    pub bad: Option<SentCommand>,
}

/// A register's last values; `None` where a capture does not show one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RegisterChange {
    /// Its name in the spec.
    pub name: String,
    /// In the good capture.
    pub good: Option<i64>,
    /// In the bad capture.
    pub bad: Option<i64>,
}

/// The time from a command to the next write, in each capture.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct WaitChange {
    /// The command, as the bad capture has it.
    pub after: SentCommand,
    /// In the good capture.
    pub good_ns: f64,
    /// In the bad capture.
    pub bad_ns: f64,
}

/// A rule that fares worse in the bad capture.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RuleChange {
    /// The rule's id.
    pub id: String,
    /// The parameter, in words.
    pub name: String,
    /// Whether its status is worse, and not only its margin.
    pub worse: bool,
    /// The unit of the margins.
    pub unit: Option<Unit>,
    /// Its status in the good capture.
    pub good_status: Status,
    /// Its status in the bad capture.
    pub bad_status: Status,
    /// Its margin in the good capture.
    pub good_margin: Option<f64>,
    /// Its margin in the bad capture.
    pub bad_margin: Option<f64>,
}
