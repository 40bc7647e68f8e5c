//! What the tests share: running the binary, and finding or making its input.

pub mod browser;
mod random;
pub mod trace;
pub mod wires;

pub mod analyzers;
pub mod archive;
pub mod instruments;

use std::path::{Path, PathBuf};

use serde_json::Value;

pub use random::Random;

/// What a run of the binary left behind.
#[derive(Debug)]
pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:#?}"))
    }

    /// A rule of the first capture, from a JSON report.
    #[track_caller]
    pub fn rule(&self, id: &str) -> Value {
        let report = self.json();
        let mut rules = report["captures"][0]["rules"].as_array().unwrap().iter();
        let rule = rules.find(|rule| rule["id"] == id);
        rule.unwrap_or_else(|| panic!("no rule {id}: {self:#?}"))
            .clone()
    }

    /// Asserts that the job was refused with a message that has all of `words`.
    #[track_caller]
    pub fn assert_refused(&self, words: &[&str]) {
        assert_eq!(self.code, 2, "{self:#?}");
        for word in words {
            assert!(
                self.stderr.contains(word),
                "no `{word}` in: {}",
                self.stderr
            );
        }
    }
}

/// Runs the binary in the repository's root.
pub fn wavelint(args: &[&str]) -> Run {
    run(command().args(args))
}

/// The binary, for a test that sets its folder, input or environment.
pub fn command() -> assert_cmd::Command {
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_wavelint"));
    command.current_dir(env!("CARGO_MANIFEST_DIR"));
    command
}

pub fn run(command: &mut assert_cmd::Command) -> Run {
    let output = command.output().unwrap();
    Run {
        code: output.status.code().expect("ended by a signal"),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

/// A file among the real captures. A test that calls this is marked
/// `#[cfg_attr(not(has_corpus), ignore = "needs WAVELINT_CORPUS")]`.
pub fn corpus(path: &str) -> String {
    let root = std::env::var("WAVELINT_CORPUS").expect("WAVELINT_CORPUS is not set");
    format!("{root}/{path}")
}

/// A folder that goes away with the test.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn root(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, name: &str) -> String {
        self.root().join(name).to_str().unwrap().to_owned()
    }

    /// Writes a file and gives its path.
    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        let path = PathBuf::from(self.path(name));
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
        self.path(name)
    }
}

/// The width of a binary PPM, and its pixels as 0xRRGGBB.
pub fn read_ppm(path: &str) -> (usize, Vec<u32>) {
    let bytes = std::fs::read(path).unwrap();
    let fields: Vec<&[u8]> = bytes.splitn(5, u8::is_ascii_whitespace).collect();
    assert_eq!([fields[0], fields[3]], [&b"P6"[..], b"255"], "{path}");
    let colour = |rgb: &[u8]| u32::from_be_bytes([0, rgb[0], rgb[1], rgb[2]]);
    let width = str::from_utf8(fields[1]).unwrap().parse().unwrap();
    (width, fields[4].chunks(3).map(colour).collect())
}
