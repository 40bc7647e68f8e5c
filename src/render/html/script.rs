//! The viewer's modules as one script, and the policy that lets nothing else run.

use std::sync::LazyLock;

use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::{Digest, Sha256};

macro_rules! modules {
    ($($name:literal),*) => { [$(include_str!(concat!("viewer/", $name, ".js"))),*] };
}

/// Each after those that it imports. They end up in one scope, so no two may declare one name.
const MODULES: &[&str] = &modules![
    "data",
    "time",
    "dom",
    "view",
    "pen",
    "lanes",
    "analog",
    "marks",
    "chart",
    "overview",
    "gestures",
    "commands",
    "screen",
    "registers",
    "player",
    "list",
    "search",
    "transfers",
    "findings",
    "readouts",
    "address",
    "main"
];

/// A page that is one file has nowhere to import from, so the modules are joined.
pub(super) static SCRIPT: LazyLock<String> = LazyLock::new(|| {
    let lines = MODULES.iter().flat_map(|module| module.lines());
    let is_code = |line: &&str| {
        let is_comment = ["//", "* ", "*/"].iter().any(|mark| line.starts_with(mark))
            || line.starts_with("/**") && line.find("*/").is_none_or(|end| end + 2 == line.len());
        !(line.is_empty() || is_comment || line.starts_with("import "))
    };
    let code = lines.map(str::trim_start).filter(is_code);
    code.flat_map(|line| [line.trim_start_matches("export "), "\n"])
        .collect()
});

/// Should markup ever slip through from a name, the browser would still run and fetch nothing.
pub(super) fn policy(has_script: bool) -> String {
    let script = match has_script {
        true => format!(
            "'sha256-{}'",
            BASE64_STANDARD.encode(Sha256::digest(&*SCRIPT))
        ),
        false => "'none'".to_owned(),
    };
    format!(
        "default-src 'none'; script-src {script}; style-src 'unsafe-inline'; img-src data:; \
         base-uri 'none'; form-action 'none'"
    )
}
