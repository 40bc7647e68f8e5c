//! `wavelint spec`: lists, shows and checks spec files.

use std::path::PathBuf;

use clap::Subcommand;
use wavelint::Spec;

use super::{Outcome, Result, output};

#[derive(Subcommand)]
pub enum SpecCommand {
    /// List the built-in specs
    List,
    /// Print a spec as tables, to hold against its datasheet
    Show {
        /// A built-in's name, or a spec file
        #[arg(value_name = "NAME|FILE")]
        spec: PathBuf,
    },
    /// Report every mistake in a spec file
    Check {
        /// The spec file
        file: PathBuf,
    },
}

pub fn run(command: SpecCommand) -> Result {
    let buses = |spec: &Spec| spec.buses().collect::<Vec<_>>().join(", ");
    let text = match command {
        SpecCommand::List => {
            let mut text = String::new();
            for name in Spec::built_in() {
                let spec = Spec::load(name)?;
                let description = spec.description().unwrap_or_default();
                text += &format!("{name:15}{description:48}{}\n", buses(&spec));
            }
            text
        }
        SpecCommand::Show { spec } => Spec::load(spec)?.to_string(),
        SpecCommand::Check { file } => {
            Spec::load(&file)?.verify()?;
            format!(
                "{} has no mistakes\n",
                file.display().to_string().escape_debug()
            )
        }
    };
    output::print(|out| out.write_all(text.as_bytes()))?;
    Ok(Outcome::Clean)
}
