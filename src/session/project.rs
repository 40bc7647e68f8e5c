//! A project file: what a repository knows about its board, so that no command need repeat it.

use std::io;
use std::path::{Path, PathBuf};

use crate::capture::OpenOptions;
use crate::model::Setup;
use crate::session::{Gate, Waiver};
use crate::spec::{Fields, Item, Node, Problems, Source, Spec, read_text};
use crate::units::text::counted;

const FORMAT: u32 = 1;

const KEYS: &[&str] = &[
    "format",
    "spec",
    "bus",
    "pins",
    "scope",
    "vdd",
    "fosc",
    "clock",
    "power-on",
    "from",
    "to",
    "panel",
    "rotate",
    "mirror",
    "straps",
    "expander",
    "chip",
    "address",
    "host-only",
    "csr-high",
    "ssr-high",
    "sample-rate",
    "timescale",
    "merge",
    "at",
    "expect-screen",
    "expect-text",
    "strict",
    "require",
    "waivers",
];

/// The content of a `wavelint.toml`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Project {
    /// For [`Spec::load`]: a built-in's name, or a path that starts at the project file's folder.
    pub spec: Option<PathBuf>,
    /// The board.
    pub setup: Setup,
    /// What the captures do not say about their time axis.
    pub options: OpenOptions,
    /// Whether all the files that a command names are one capture, for [`Capture::merge`](crate::Capture::merge).
    pub merge: bool,
    /// Waivers, required rules and strictness.
    pub gate: Gate,
    /// The picture that the screen must show, by a path that starts at the project file's folder.
    pub expected_screen: Option<PathBuf>,
    /// The texts that it must show.
    pub expected_texts: Vec<String>,
}

/// A project file that could not be loaded.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ProjectError {
    /// The file could not be read.
    #[error("cannot read the project file {}: {source}", path.display())]
    #[non_exhaustive]
    Unreadable {
        /// The file.
        path: PathBuf,
        /// The cause.
        source: io::Error,
    },
    /// The file has mistakes.
    #[error("{} has {}\n\n{shown}", path.display(), counted(*count, "mistake"))]
    #[non_exhaustive]
    Invalid {
        /// The file.
        path: PathBuf,
        /// How many mistakes it has.
        count: u64,
        /// Each of them, under its line.
        shown: String,
    },
}

impl Project {
    /// The name under which the command line looks for one in the working directory.
    pub const FILE_NAME: &'static str = "wavelint.toml";

    /// Reads a project file. An error shows all of its mistakes.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, ProjectError> {
        let path = path.as_ref().to_owned();
        let source = match read_text(&path) {
            Ok(text) => Source::new(&path.to_string_lossy(), &text),
            Err(source) => return Err(ProjectError::Unreadable { path, source }),
        };
        let problems = Problems::default();
        let root = Node::parse(&source.text, 0, &problems);
        let folder = path.parent().unwrap_or(Path::new(""));
        match root.and_then(|root| Self::read(Item::new(&root, &problems), folder)) {
            Some(project) if problems.is_empty() => Ok(project),
            _ => {
                let (count, shown) = problems.render(&[source]);
                Err(ProjectError::Invalid { path, count, shown })
            }
        }
    }

    fn read(root: Item<'_>, folder: &Path) -> Option<Self> {
        root.require_format(FORMAT)?;
        let fields = root.fields(KEYS)?;
        let list = |key| fields.optional(key).map(Item::list).unwrap_or_default();
        Some(Self {
            spec: (fields.optional("spec")).and_then(|item| read_spec(item, folder)),
            setup: read_setup(&fields),
            expected_screen: (fields.optional("expect-screen").and_then(words))
                .map(|name| folder.join(name)),
            // Spaces at the ends of a text count.
            expected_texts: (list("expect-text").into_iter())
                .filter_map(|item| words(item).and_then(|_| item.text()).map(str::to_owned))
                .collect(),
            options: OpenOptions {
                sample_rate: fields.optional("sample-rate").and_then(Item::parse),
                timescale: fields.optional("timescale").and_then(Item::parse),
                ..OpenOptions::default()
            },
            merge: fields.flag("merge"),
            gate: Gate {
                waivers: read_waivers(list("waivers")),
                required: list("require").into_iter().filter_map(words).collect(),
                strict: fields.flag("strict"),
            },
        })
    }
}

/// Text that is not blank.
fn words(item: Item<'_>) -> Option<String> {
    match item.text()?.trim() {
        "" => item.reject("this is empty", "fill it in"),
        text => Some(text.to_owned()),
    }
}

fn read_spec(item: Item<'_>, folder: &Path) -> Option<PathBuf> {
    let name = words(item)?;
    let path = folder.join(&name);
    if Spec::built_in().any(|known| known.eq_ignore_ascii_case(&name)) {
        Some(name.into())
    } else if path.exists() {
        Some(path)
    } else {
        let message = format!(
            "this spec is neither built in nor the file {}",
            path.display()
        );
        item.reject(
            message,
            crate::units::text::suggest(&name, Spec::built_in()),
        )
    }
}

fn read_setup(fields: &Fields<'_>) -> Setup {
    let get = |key| fields.optional(key);
    let assignment = |(pin, signal)| Some(format!("{}={}", words(pin)?, words(signal)?));
    let pins = get("pins").map(Item::entries).unwrap_or_default();
    let clock = |item: Item<'_>| item.choice(&[("internal", false), ("external", true)]);
    Setup {
        bus: get("bus").and_then(words),
        pins: pins.into_iter().filter_map(assignment).collect(),
        scope: get("scope").and_then(words),
        vdd: get("vdd").and_then(Item::parse),
        fosc: get("fosc").and_then(Item::parse),
        external_clock: get("clock").and_then(clock).unwrap_or(false),
        power_on: get("power-on").and_then(Item::parse),
        from: get("from").and_then(Item::parse),
        to: get("to").and_then(Item::parse),
        screen_at: get("at").and_then(Item::parse),
        panel: get("panel").and_then(Item::parse),
        rotation: get("rotate").and_then(Item::parse),
        mirror: fields.flag("mirror"),
        straps: (get("straps").map(Item::entries).into_iter().flatten())
            .filter_map(assignment)
            .collect(),
        expander: (get("expander").and_then(|list| list.each(|it| Some(it.text()?.to_owned()))))
            .unwrap_or_default(),
        chip: get("chip").and_then(|item| item.number(0..=63)),
        address: get("address").and_then(read_address),
        host_only: fields.flag("host-only"),
        csr_high: fields.flag("csr-high"),
        ssr_high: fields.flag("ssr-high"),
        ..Setup::default()
    }
}

/// `0x27`, with quotes or without.
fn read_address(item: Item<'_>) -> Option<u8> {
    let text = item.text()?.trim().to_lowercase();
    let hex = text
        .strip_prefix("0x")
        .and_then(|digits| u8::from_str_radix(digits, 16).ok());
    (hex.filter(|&address| address < 0x80)).or_else(|| item.number(0..=0x7F))
}

fn read_waivers(items: Vec<Item<'_>>) -> Vec<Waiver> {
    let mut waivers: Vec<Waiver> = Vec::new();
    for fields in items
        .into_iter()
        .filter_map(|item| item.fields(&["rule", "reason"]))
    {
        let (place, reason) = (
            fields.required("rule"),
            fields.required("reason").and_then(words),
        );
        let Some((place, rule)) = place.and_then(|place| Some((place, words(place)?))) else {
            continue;
        };
        if waivers.iter().any(|waiver| waiver.rule == rule) {
            place.reject::<()>(format!("`{rule}` is waived twice"), "join the two reasons");
        }
        waivers.extend(reason.map(|reason| Waiver::from_project(rule, reason)));
    }
    waivers
}
