//! Finds a spec by name or path, and merges it with the specs that it extends.

use std::io;
use std::path::{Path, PathBuf};

use super::document::{MAX_BYTES, read_text};
use super::family;
use super::{Item, Node, Problems, Source, Spec};
use crate::units::text::{counted, suggest};

const BUILT_IN: &[(&str, &str)] = &include!(concat!(env!("OUT_DIR"), "/specs.rs"));
/// The parts that several built-ins share. They are no chips, so only `extends` finds them.
const BASES: &[(&str, &str)] = &include!(concat!(env!("OUT_DIR"), "/bases.rs"));
const FORMAT: u32 = 1;
const MAX_CHAIN: usize = 16;
/// How many threads load the built-ins.
const MAX_THREADS: usize = 4;

/// A spec that could not be loaded.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SpecError {
    /// It is neither a built-in nor a file.
    #[error("no spec `{name}`: it is neither built in nor a file\n  {advice}")]
    #[non_exhaustive]
    NotFound {
        /// What was asked for.
        name: String,
        /// The built-ins that may have been meant.
        advice: String,
    },
    /// The file could not be read.
    #[error("cannot read the spec {}: {source}", path.display())]
    #[non_exhaustive]
    Unreadable {
        /// The file.
        path: PathBuf,
        /// The cause.
        source: io::Error,
    },
    /// The file has mistakes.
    #[error("{name} has {}\n\n{shown}", counted(*count, "mistake"))]
    #[non_exhaustive]
    Invalid {
        /// The file.
        name: String,
        /// How many mistakes it has.
        count: u64,
        /// Each of them, under its line.
        shown: String,
    },
}

/// A spec's text, and its path if it is a file. `extends` is relative to that path.
struct Found {
    source: Source,
    path: Option<PathBuf>,
}

impl Spec {
    /// The names of the built-in specs.
    pub fn built_in() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|(name, _)| *name)
    }

    /// All the built-in specs, the commonest chip first.
    pub(crate) fn load_all() -> Vec<Self> {
        let order = include_str!("../../specs/commonest-first.txt");
        let mut names: Vec<&str> = Self::built_in().collect();
        names.sort_by_key(|name| {
            order
                .lines()
                .position(|it| it == *name)
                .unwrap_or(usize::MAX)
        });
        // Not on rayon's threads: the caller holds a lock, for which a stolen job might wait.
        let share = names
            .len()
            .div_ceil(rayon::current_num_threads().min(MAX_THREADS));
        let load = |names: &[&str]| Vec::from_iter(names.iter().flat_map(Self::load));
        let (own, others) = names.split_at(share);
        std::thread::scope(|scope| {
            let spawn = |names| {
                (
                    names,
                    std::thread::Builder::new().spawn_scoped(scope, move || load(names)),
                )
            };
            let threads: Vec<_> = others.chunks(share).map(spawn).collect();
            let mut specs = load(own);
            for (names, thread) in threads {
                let loaded = thread.ok().and_then(|thread| thread.join().ok());
                specs.extend(loaded.unwrap_or_else(|| load(names)));
            }
            specs
        })
    }

    /// Loads a built-in spec by its name, in any letter case, or else a spec file by its path.
    pub fn load(name_or_path: impl AsRef<Path>) -> Result<Self, SpecError> {
        assemble(find(name_or_path.as_ref(), Some(Path::new("")), &[])?)
    }

    /// Refuses the one mistake that a spec still loads with: a bus that cannot feed its controller.
    pub fn verify(&self) -> Result<(), SpecError> {
        match self.flaws.clone() {
            Some((name, count, shown)) => Err(SpecError::Invalid { name, count, shown }),
            None => Ok(()),
        }
    }

    /// Reads the text of a spec file, which may extend a built-in. Messages call it `name`.
    pub fn parse(name: &str, text: &str) -> Result<Self, SpecError> {
        if text.len() as u64 > MAX_BYTES {
            let source = io::Error::other("it is longer than the limit of 1 MiB");
            let path = name.into();
            return Err(SpecError::Unreadable { path, source });
        }
        let source = Source::new(name, text);
        assemble(Found { source, path: None })
    }
}

fn find(wanted: &Path, folder: Option<&Path>, bases: &[(&str, &str)]) -> Result<Found, SpecError> {
    let typed = wanted.to_string_lossy();
    let is_wanted = |(name, _): &&(&str, &str)| name.eq_ignore_ascii_case(typed.trim());
    if let Some((name, text)) = BUILT_IN.iter().chain(bases).find(is_wanted) {
        return Ok(Found {
            source: Source::new(name, text),
            path: None,
        });
    }
    let Some(path) = folder
        .map(|folder| folder.join(wanted))
        .filter(|path| path.exists())
    else {
        return Err(SpecError::NotFound {
            advice: suggest(&typed, Spec::built_in()),
            name: typed.into_owned(),
        });
    };
    match read_text(&path) {
        Ok(text) => Ok(Found {
            source: Source::new(&path.to_string_lossy(), &text),
            path: Some(path),
        }),
        Err(source) => Err(SpecError::Unreadable { path, source }),
    }
}

fn assemble(first: Found) -> Result<Spec, SpecError> {
    let name = first.source.name.clone();
    let id = Path::new(&name).file_stem().unwrap_or_default();
    let id = id.to_string_lossy().into_owned();
    let (problems, mut sources) = (Problems::default(), Vec::new());
    let mut files = Vec::new();
    let root = read_chain(first, &mut sources, &mut files, &problems);
    let root = root.map(|root| family::lay_under(root, &mut sources, &problems));
    let spec = root.and_then(|root| Spec::read(id, Item::new(&root, &problems)));
    let spec = spec.filter(|_| problems.are_all_tolerated());
    let (count, shown) = problems.render(&sources);
    match spec {
        Some(spec) => Ok(Spec {
            files,
            flaws: (count > 0).then_some((name, count, shown)),
            ..spec
        }),
        None => Err(SpecError::Invalid { name, count, shown }),
    }
}

fn read_chain(
    found: Found,
    sources: &mut Vec<Source>,
    files: &mut Vec<PathBuf>,
    problems: &Problems,
) -> Option<Node> {
    let root = Node::parse(&found.source.text, sources.len(), problems);
    sources.push(found.source);
    files.extend(found.path.clone());
    let root = root?;
    let item = Item::new(&root, problems);
    item.require_format(FORMAT)?;
    let Some(extends) = item.get("extends") else {
        return Some(root);
    };
    if sources.len() == MAX_CHAIN {
        let message = format!("the chain of `extends` is longer than the limit of {MAX_CHAIN}");
        return extends.reject(message, "does a spec extend itself?");
    }
    let base = extends.parse_with(|name| {
        find(
            Path::new(name),
            found.path.as_deref().and_then(Path::parent),
            BASES,
        )
        .map_err(|error| error.to_string().replace("\n  ", "; "))
    })?;
    Some(root.over(read_chain(base, sources, files, problems)?))
}
