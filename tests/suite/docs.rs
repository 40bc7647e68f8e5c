//! Runs the commands in the docs, and follows their links.
//!
//! A `sh` block is a script. In a `console` block, commands follow `$ `, and the other lines must
//! be in their output. A command that is meant to fail ends in `# exits with N`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use wavelint::Spec;

use crate::support::Scratch;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn pages_under(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let pages = |path: PathBuf| match path.extension() {
        _ if path.is_dir() => pages_under(&path),
        Some(extension) if extension == "md" => vec![path],
        _ => Vec::new(),
    };
    paths.flat_map(pages).collect()
}

fn pages() -> Vec<(PathBuf, String)> {
    let pages = ["docs", "traces", "reports"]
        .into_iter()
        .flat_map(|folder| pages_under(&root().join(folder)));
    let read = |path: PathBuf| (path.clone(), fs::read_to_string(path).unwrap());
    pages.chain([root().join("README.md")]).map(read).collect()
}

/// Each fenced block's language and text.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("\n```")
        .skip(1)
        .step_by(2)
        .filter_map(|block| block.split_once('\n'))
}

/// Builds and generators are left out: `.ci/run` and other tests run those.
fn script<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    let is_build = |line: &&str| {
        line.split(' ')
            .any(|word| word == "cargo" || word.ends_with(".sh"))
    };
    let expecting = |line: &str| match line.split_once("# exits with ") {
        Some((command, code)) => format!("{command} && exit 99 || test $? = {code}\n"),
        None => format!("{line}\n"),
    };
    lines
        .filter(|line| !is_build(line))
        .map(expecting)
        .collect()
}

/// Runs a page's blocks in order, in a copy of what they may refer to.
fn run_page(path: &Path, page: &str) -> usize {
    let scratch = Scratch::new();
    let mut copy = Command::new("cp");
    copy.current_dir(root())
        .args(["-R", "traces", "specs", "examples", "tests"])
        .arg(scratch.root());
    assert!(copy.status().unwrap().success());
    let binaries = Path::new(env!("CARGO_BIN_EXE_wavelint")).parent().unwrap();
    let search_path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());

    let mut commands = 0;
    for (language, text) in blocks(page) {
        let (script, shown) = match language {
            "sh" => (script(text.lines()), Vec::new()),
            "console" => (
                script(text.lines().filter_map(|line| line.strip_prefix("$ "))),
                text.lines()
                    .filter(|line| !line.starts_with("$ ") && line.trim() != "…")
                    .collect(),
            ),
            _ => continue,
        };
        let mut shell = Command::new("bash");
        shell.args(["-ec", &format!("exec 2>&1\n{script}")]);
        let output = shell
            .current_dir(scratch.root())
            .env("PATH", &search_path)
            .output()
            .unwrap();
        let printed = String::from_utf8_lossy(&output.stdout);
        assert!(
            output.status.success(),
            "{}:\n{script}\n{printed}",
            path.display()
        );
        for line in shown {
            assert!(
                printed.contains(line),
                "{} shows\n{line}\nbut the output is\n{printed}",
                path.display()
            );
        }
        commands += script.matches("wavelint ").count();
    }
    commands
}

/// Runs the pages whose commands need this simulator, or those that need none.
fn run_pages(simulator: Option<&str>) -> usize {
    let mut pages = pages();
    pages.retain(|(_, page)| {
        let is_run = |tool: &&str| blocks(page).any(|(_, text)| text.contains(tool));
        ["iverilog ", "simavr"]
            .into_iter()
            .find(is_run)
            .map(str::trim)
            == simulator
    });
    pages.iter().map(|(path, page)| run_page(path, page)).sum()
}

#[test]
#[cfg(unix)]
fn every_command_runs_and_prints_what_is_shown() {
    assert!(run_pages(None) > 10);
}

#[test]
#[cfg(unix)]
#[cfg_attr(not(has_iverilog), ignore = "needs iverilog")]
fn the_testbench_fails_when_its_delay_is_shortened() {
    assert!(run_pages(Some("iverilog")) >= 2);
}

#[test]
#[cfg(unix)]
#[cfg_attr(
    not(all(has_simavr, has_arduino)),
    ignore = "needs simavr and the Arduino core"
)]
fn the_sketch_fails_its_gate_when_a_change_breaks_the_display() {
    assert!(run_pages(Some("simavr")) >= 4);
}

#[test]
fn the_specs_in_the_reference_load() {
    let page = fs::read_to_string(root().join("docs/specs.md")).unwrap();
    let specs = blocks(&page).filter(|(language, _)| *language == "toml");
    let chips: Vec<String> = specs
        .map(|(_, text)| Spec::parse("page", text).unwrap().chip().to_owned())
        .collect();
    assert_eq!(chips, ["My latch", "ML9040 on a long cable"]);
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let anchor = |heading: &str| {
        let words = heading
            .trim_start_matches('#')
            .trim()
            .to_lowercase()
            .replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && c != '-', "")
    };
    for (path, page) in pages() {
        let links = page
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split_once(')'));
        for (link, _) in links.filter(|(link, _)| !link.starts_with("http")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() {
                path.clone()
            } else {
                path.with_file_name(file)
            };
            assert!(target.exists(), "{}: {link}", path.display());
            if !heading.is_empty() {
                let text = fs::read_to_string(target).unwrap();
                let mut headings = text.lines().filter(|line| line.starts_with('#'));
                assert!(
                    headings.any(|line| anchor(line) == heading),
                    "{}: {link}",
                    path.display()
                );
            }
        }
    }
}
