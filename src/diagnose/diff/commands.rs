//! The commands of a capture, each with its parameters and the pause after it.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::ControlFlow;

use crate::bus::Traffic;
use crate::capture::{Span, Ticks};
use crate::display::{Controller, Meaning, Role, Roles, Transfer};
use crate::model::{SentCommand, TransferKind};
use crate::session::{CheckError, Observer, Session};
use crate::timing::verdict::TimeResolution;

/// How many commands are compared one by one. The rest are compared as a whole.
const MAX_COMMANDS: usize = 4096;
/// The most words that are taken for the parameters of an undefined command.
const MAX_WORDS: usize = 256;

/// What makes two commands the same.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Key {
    pub chip: Option<u8>,
    /// Which kind of command it is, if the chip has it.
    pub row: Option<usize>,
    words: Vec<Option<u32>>,
}

pub(super) struct Command {
    pub key: Key,
    meaning: String,
    pub start_ns: f64,
    /// The time to the next write, if one follows.
    pub pause_ns: Option<f64>,
}

impl Command {
    pub fn sent(&self) -> SentCommand {
        SentCommand {
            start_ns: self.start_ns,
            words: self.key.words.clone(),
            meaning: self.meaning.clone(),
        }
    }
}

/// All that the host has told the chip.
#[derive(Default)]
pub(super) struct Commands {
    pub first: Vec<Command>,
    pub count: u64,
    /// Of the keys of all later ones.
    digest: DefaultHasher,
    /// Each register's name and last value.
    pub registers: Vec<(String, Option<i64>)>,
}

impl Commands {
    /// With `has_resets`, a pulse on the reset pin counts as a command.
    pub fn read(session: &Session<'_>, has_resets: bool) -> Result<Self, CheckError> {
        let Some(controller) = session.controller()? else {
            return Ok(Self::default());
        };
        let list = List {
            roles: session.spec.controller.as_ref().map(Roles::new),
            resolution: session.resolution,
            open: None,
            commands: Self::default(),
        };
        let mut reader = Reader {
            controller,
            list,
            has_resets,
        };
        let extent = session.run(&mut reader)?.extent;
        let Reader {
            controller,
            mut list,
            ..
        } = reader;
        let registers = controller.finish_registers(extent, &mut |it| list.take(&it));
        list.close(None);
        list.commands.registers = registers;
        Ok(list.commands)
    }
}

struct Reader<'a> {
    controller: Controller,
    list: List<'a>,
    has_resets: bool,
}

impl Observer for Reader<'_> {
    fn traffic(&mut self, traffic: &[Traffic]) -> ControlFlow<()> {
        for part in traffic.split_inclusive(|event| matches!(event, Traffic::Reset(_))) {
            self.controller
                .feed(part, &mut |transfer| self.list.take(&transfer));
            if let (Some(Traffic::Reset(span)), true) = (part.last(), self.has_resets) {
                self.list.begin(*span, Key::default(), || {
                    "a pulse on the reset pin".to_owned()
                });
            }
        }
        ControlFlow::Continue(())
    }
}

struct List<'a> {
    roles: Option<Roles<'a>>,
    resolution: TimeResolution,
    /// The last command and its end, until the next write.
    open: Option<(Command, Ticks)>,
    commands: Commands,
}

impl List<'_> {
    fn take(&mut self, transfer: &Transfer) {
        let word = transfer.word.or(transfer.byte.map(u32::from));
        let key = |row, word| Key {
            chip: transfer.chip,
            row,
            words: vec![word],
        };
        let (span, meaning) = (transfer.span, || transfer.to_string());
        let Some(roles) = &mut self.roles else {
            // Without a controller, every word that is written may matter.
            return if !transfer.read {
                self.begin(span, key(None, word), meaning)
            };
        };
        let is_undefined = |(open, _): &(Command, Ticks)| {
            open.key.row.is_none() && (1..MAX_WORDS).contains(&open.key.words.len())
        };
        match (roles.of(transfer), transfer.kind) {
            (Role::Command { row, code, .. }, _) => {
                self.begin(span, key(Some(row), Some(code.value)), meaning)
            }
            (Role::Parameter(code), _) => self.extend(span, Some(code.value), Some(transfer)),
            (Role::Text(_) | Role::Data, _) => self.close(Some(span.start)),
            _ if transfer.read || transfer.meaning == Meaning::Plain => {}
            (_, TransferKind::Command) => self.begin(span, key(None, word), meaning),
            (_, TransferKind::Data) if self.open.as_ref().is_some_and(is_undefined) => {
                self.extend(span, word, None)
            }
            _ => {}
        }
    }

    fn begin(&mut self, span: Span, key: Key, meaning: impl FnOnce() -> String) {
        self.close(Some(span.start));
        if self.resolution.window.contains(span.end) {
            let is_listed = self.commands.first.len() < MAX_COMMANDS;
            let command = Command {
                key,
                meaning: if is_listed { meaning() } else { String::new() },
                start_ns: self.resolution.timebase.time_ns(span.start),
                pause_ns: None,
            };
            self.open = Some((command, span.end));
        }
    }

    /// A command's meaning is complete with its last `parameter`.
    fn extend(&mut self, span: Span, word: Option<u32>, parameter: Option<&Transfer>) {
        if let Some((command, end)) = &mut self.open {
            command.key.words.push(word);
            *end = span.end;
            if let Some(parameter) = parameter.filter(|_| !command.meaning.is_empty()) {
                command.meaning = parameter.to_string();
            }
        }
    }

    fn close(&mut self, next_write: Option<Ticks>) {
        let Some((mut command, end)) = self.open.take() else {
            return;
        };
        command.pause_ns =
            next_write.map(|start| self.resolution.timebase.duration_ns((start - end).max(0)));
        self.commands.count += 1;
        match self.commands.first.len() {
            MAX_COMMANDS => command.key.hash(&mut self.commands.digest),
            _ => self.commands.first.push(command),
        }
    }
}

impl Commands {
    pub fn later_ones_differ(&self, other: &Self) -> bool {
        self.digest.finish() != other.digest.finish()
    }
}
