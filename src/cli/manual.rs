//! What the program says about itself: examples in `--help`, completions, man pages and schemas.

use std::path::PathBuf;

use clap::{Args, Command, ValueEnum};
use clap_complete::Shell;
use clap_mangen::Man;
use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema};
use wavelint::decode::{Decoded, Transfer};

use super::{Outcome, Result, output};

const EXIT_CODES: &str = "  0  nothing failed
  1  a rule failed, a required one was not measured, or with --strict one was inconclusive
  2  the job could not be done";

const DIFF_EXIT_CODES: &str = "  0  the commands and the screens are the same, and no rule is worse
  1  they differ
  2  the job could not be done";

/// Each subcommand's examples, as the words that follow its name.
const EXAMPLES: &[(&str, &[&str])] = &[
    (
        "check",
        &[
            "boot.vcd --spec hd44780u --vdd 5",
            "boot.sr --spec ml9044a --pin E=D2 --pin RS=D3 --pin DB4..DB7=D4..D7",
            "captures/ --report report.html --report junit.xml",
            "boot.vcd --spec st7565r --allow tCSH --report markers.vcd",
        ],
    ),
    (
        "identify",
        &[
            "boot.sr",
            "boot.sr --save",
            "boot.sr --spec my-chip.toml --format json",
        ],
    ),
    (
        "decode",
        &[
            "boot.vcd --spec hd44780u --panel 20x4",
            "boot.vcd --spec st7565r --at 120ms --screen screen.png",
        ],
    ),
    (
        "diff",
        &[
            "demo.sr mine.sr",
            "demo.vcd mine.vcd --spec ssd1306 --format json",
        ],
    ),
    (
        "view",
        &[
            "boot.vcd --spec hd44780u",
            "boot.sr --spec st7565r --from 2s --to 2.1s -o part.html",
            "scope.csv --show CH1,CH2",
        ],
    ),
    (
        "plot",
        &[
            "boot.vcd -o boot.svg",
            "boot.vcd --spec hd44780u --from 15ms --to 15.1ms -o strobe.png",
            "scope.csv --show CH1,CH2 -o scope.svg",
        ],
    ),
    ("signals", &["boot.vcd", "scope.csv --format json"]),
    (
        "drive synth",
        &[
            "--duty 1/4 --bias 1/3 -o drive.svg",
            "--spec ml9489 --pixels picture.txt -o drive.csv",
        ],
    ),
    (
        "drive compare",
        &["scope.csv --duty 1/4 --bias 1/3 --report drive.html"],
    ),
    ("spec list", &[""]),
    ("spec show", &["ml9040"]),
    ("spec check", &["my-chip.toml"]),
    ("schema", &["check > check.schema.json"]),
    (
        "completions",
        &[
            "bash > ~/.local/share/bash-completion/completions/wavelint",
            "fish > ~/.config/fish/completions/wavelint.fish",
        ],
    ),
    (
        "man",
        &["check | man -l -", "--output ~/.local/share/man/man1"],
    ),
];

/// Adds examples to every help page. One that has subcommands shows the first of each.
pub fn with_examples(command: Command, path: &str) -> Command {
    let is_under = |name: &str| path.is_empty() || name.starts_with(&format!("{path} "));
    let mut help = "Examples:".to_owned();
    for (name, examples) in EXAMPLES {
        let shown = match *name == path {
            true => examples,
            false => &examples[..usize::from(is_under(name))],
        };
        for example in shown {
            help += format!("\n  wavelint {name} {example}").trim_end();
        }
    }
    if ["", "check", "drive compare"].contains(&path) {
        help += &format!("\n\nExit codes:\n{EXIT_CODES}");
    }
    if path == "diff" {
        help += &format!("\n\nExit codes:\n{DIFF_EXIT_CODES}");
    }
    command.after_help(help).mut_subcommands(|subcommand| {
        let path = format!("{path} {}", subcommand.get_name());
        with_examples(subcommand, path.trim_start())
    })
}

#[derive(Args)]
pub struct CompletionsArgs {
    /// The shell
    #[arg(ignore_case = true)]
    shell: Shell,
}

pub fn completions(args: &CompletionsArgs, mut command: Command) -> Result {
    // The generator panics on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "wavelint", &mut script);
    output::print(|out| out.write_all(&script))?;
    Ok(Outcome::Clean)
}

#[derive(Args)]
pub struct ManArgs {
    /// The subcommand whose page to print [default: the main page]
    #[arg(value_name = "COMMAND")]
    names: Vec<String>,

    /// Write every page into this folder
    #[arg(short, long, value_name = "FOLDER", conflicts_with = "names")]
    output: Option<PathBuf>,
}

pub fn man(args: &ManArgs, command: Command) -> Result {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    if let Some(folder) = &args.output {
        let written = std::fs::create_dir_all(folder)
            .and_then(|()| clap_mangen::generate_to(command, folder));
        written
            .map_err(|error| format!("cannot write to {}: {}", folder.display(), error.kind()))?;
        return Ok(Outcome::Clean);
    }
    let page = args.names.iter().try_fold(&command, |parent, name| {
        let unknown = || format!("there is no command `{name}`\n  `wavelint --help` lists them");
        parent.find_subcommand(name).ok_or_else(unknown)
    })?;
    output::print(|out| Man::new(page.clone()).render(out))?;
    Ok(Outcome::Clean)
}

#[derive(Args)]
pub struct SchemaArgs {
    /// The command whose JSON it describes; `drive compare` has that of check
    #[arg(value_name = "COMMAND", ignore_case = true)]
    document: Document,
}

#[derive(Clone, Copy, ValueEnum)]
enum Document {
    #[value(alias = "drive-compare")]
    Check,
    Identify,
    Decode,
    Diff,
    Signals,
    DriveSynth,
}

/// The transfers of a capture and its screen: the document that `decode --format json` prints.
#[derive(JsonSchema)]
#[expect(dead_code, reason = "the document is streamed, and never held whole")]
struct Decoding {
    /// The version of this format.
    schema: u32,
    /// In time order.
    transfers: Vec<Transfer>,
    #[serde(flatten)]
    decoded: Decoded,
}

fn schema_of<T: JsonSchema>() -> Schema {
    let settings = SchemaSettings::draft2020_12().for_serialize();
    settings.into_generator().into_root_schema_for::<T>()
}

pub fn schema(args: &SchemaArgs) -> Result {
    let schema = match args.document {
        Document::Check => schema_of::<wavelint::report::Report>(),
        Document::Identify => schema_of::<wavelint::diagnose::Identification>(),
        Document::Decode => schema_of::<Decoding>(),
        Document::Diff => schema_of::<wavelint::diagnose::Difference>(),
        Document::Signals => schema_of::<wavelint::Listing>(),
        Document::DriveSynth => schema_of::<wavelint::drive::Summary>(),
    };
    output::print(|out| output::json(out, &schema))?;
    Ok(Outcome::Clean)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn leaves(command: &Command, path: &str) -> Vec<String> {
        let under = |sub: &Command| leaves(sub, &format!("{path} {}", sub.get_name()));
        match command.has_subcommands() {
            true => command.get_subcommands().flat_map(under).collect(),
            false => vec![path.trim().to_owned()],
        }
    }

    #[test]
    fn every_subcommand_has_examples_that_it_accepts() {
        let command = crate::cli::command();
        for name in leaves(&command, "") {
            let examples = EXAMPLES.iter().find(|(known, _)| *known == name);
            for example in examples
                .unwrap_or_else(|| panic!("{name} has no examples"))
                .1
            {
                let line = format!("wavelint {name} {example}");
                let words = line.split_whitespace();
                let words = words.take_while(|word| !["|", ">"].contains(word));
                if let Err(error) = command.clone().try_get_matches_from(words) {
                    panic!("{line}: {error}");
                }
            }
        }
    }
}
