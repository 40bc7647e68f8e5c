//! The options of `check` that say what the screen must show.

use std::path::PathBuf;

use clap::Args;
use wavelint::report::Expected;
use wavelint::{Seconds, Spec};

use super::Result;
use super::project::Settings;

#[derive(Args)]
#[command(next_help_heading = "Screen")]
pub struct ExpectArgs {
    /// Fail unless the screen shows this file: one from `decode --screen`, or a PBM, XBM or PNG
    #[arg(long, value_name = "FILE")]
    expect_screen: Option<PathBuf>,

    /// Fail unless a row of the screen has this text; \n starts the next row; may be repeated
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    expect_text: Vec<String>,

    /// Take the screen at this time [default: --to, or the end]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    at: Option<Seconds>,
}

impl ExpectArgs {
    /// Lays these flags over `settings`, and reads what is expected.
    pub fn resolve(&self, settings: &mut Settings) -> Result<Vec<Expected>> {
        if self.expect_screen.is_some() {
            settings.expected_screen.clone_from(&self.expect_screen);
        }
        if !self.expect_text.is_empty() {
            settings.expected_texts.clone_from(&self.expect_text);
        }
        let files = settings.expected_screen.iter().map(Expected::open);
        let texts = (settings.expected_texts.iter()).map(|text| Expected::text(text));
        let expected: Vec<_> = files.chain(texts).collect::<std::result::Result<_, _>>()?;

        let setup = &mut settings.setup;
        setup.screen_at = self.at.or(setup.screen_at);
        if !expected.is_empty() {
            setup.screen_at = setup.screen_at.or(setup.to);
        }
        if let Some(spec) = settings.spec.as_ref().filter(|_| !expected.is_empty()) {
            require_display(spec, "--expect-screen and --expect-text")?;
        }
        Ok(expected)
    }
}

pub fn require_display(spec: &Spec, option: &str) -> Result<()> {
    if spec.has_display() {
        return Ok(());
    }
    let chip = spec.chip();
    Err(format!("{chip} has no screen\n  leave {option} out with this spec").into())
}
