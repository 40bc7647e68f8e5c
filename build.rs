//! Lists the files in `specs/` for embedding, and tells the tests what this machine offers.

use std::path::Path;
use std::{env, fs, io};

/// Programs that some tests need. Without one, its tests are reported as ignored.
const TEST_TOOLS: [&str; 5] = ["chromium", "iverilog", "sigrok-cli", "simavr", "vcd2fst"];
/// What the example sketch is built with, where Debian puts it.
const ARDUINO_FILES: [&str; 3] = [
    "/usr/bin/make",
    "/usr/include/simavr/avr/avr_mcu_section.h",
    "/usr/share/arduino/hardware/arduino/avr",
];

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=specs");
    embed_specs("", "specs.rs")?;
    embed_specs("base/", "bases.rs")?;

    println!("cargo::rerun-if-env-changed=WAVELINT_CORPUS");
    let corpus = env::var_os("WAVELINT_CORPUS");
    declare("corpus", corpus.is_some_and(|path| !path.is_empty()));

    let path = env::var_os("PATH").unwrap_or_default();
    for tool in TEST_TOOLS {
        let found = env::split_paths(&path).any(|folder| folder.join(tool).is_file());
        declare(&tool.replace('-', "_"), found);
    }
    declare(
        "arduino",
        ARDUINO_FILES.iter().all(|file| Path::new(file).exists()),
    );
    Ok(())
}

fn declare(name: &str, present: bool) {
    println!("cargo::rustc-check-cfg=cfg(has_{name})");
    if present {
        println!("cargo::rustc-cfg=has_{name}");
    }
}

/// Writes `list`, an array of each spec's name, after `prefix`, and its text.
fn embed_specs(prefix: &str, list: &str) -> io::Result<()> {
    let mut entries = Vec::new();
    for entry in fs::read_dir(format!("specs/{prefix}"))? {
        let file = entry?.file_name();
        if let Some(name) = file.to_string_lossy().strip_suffix(".toml") {
            entries.push(format!(
                r#"("{prefix}{name}", include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/specs/{prefix}{name}.toml")))"#
            ));
        }
    }
    entries.sort();
    let out = env::var_os("OUT_DIR").unwrap_or_default();
    fs::write(
        Path::new(&out).join(list),
        format!("[{}]", entries.join(",")),
    )
}
