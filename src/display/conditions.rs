//! What a model is told before the traffic starts, and which options it refuses.

use super::error::ControllerError;
use crate::bus::Wiring;
use crate::model::Setup;
use crate::spec::{ControllerSpec, LinkKind, LinkSpec, Oscillator};
use crate::timing::verdict::TimeResolution;
use crate::units::text::suggest;

/// The strap that says how many chips are in a chain.
pub(super) const CHAIN: &str = "chain";

/// All that a model is told before the traffic starts.
#[derive(Clone, Copy)]
pub(crate) struct Conditions<'a> {
    pub spec: Option<&'a ControllerSpec>,
    /// `None` where the bytes are plain, or a character controller's.
    pub link: Option<&'a LinkSpec>,
    pub oscillator: Option<Oscillator>,
    /// The index of the supply range.
    pub supply: usize,
    pub wiring: Wiring,
    pub resolution: TimeResolution,
    pub setup: &'a Setup,
}

impl Conditions<'_> {
    /// Each `--strap` as its name and its value.
    fn straps(&self) -> impl DoubleEndedIterator<Item = (&str, &str)> {
        let parts = self
            .setup
            .straps
            .iter()
            .map(|text| text.split_once('=').unwrap_or((text, "")));
        parts.map(|(name, value)| (name.trim(), value.trim()))
    }

    /// Which of its `choices` a strap is set to; by default, the first.
    pub(super) fn strap(&self, name: &str, choices: &[String]) -> Result<usize, ControllerError> {
        let Some((_, value)) = self
            .straps()
            .rfind(|(given, _)| given.eq_ignore_ascii_case(name))
        else {
            return Ok(0);
        };
        let choice = choices
            .iter()
            .position(|choice| choice.eq_ignore_ascii_case(value));
        choice.ok_or_else(|| ControllerError::Setting {
            problem: format!("strap {name} cannot be `{value}`"),
            advice: suggest(value, choices.iter().map(String::as_str)),
        })
    }

    /// An option that would do nothing is refused, so that nobody trusts a result that ignored it.
    pub(super) fn refuse_foreign_options(&self) -> Result<(), ControllerError> {
        let (spec, setup) = (self.spec, self.setup);
        let (table, link) = (
            spec.and_then(ControllerSpec::table),
            self.link.map(|l| &l.kind),
        );
        let mut straps: Vec<&str> = (table.iter().flat_map(|t| &t.straps))
            .map(|s| s.name.as_str())
            .collect();
        straps
            .extend(matches!(link, Some(LinkKind::Latch { is_chain: true, .. })).then_some(CHAIN));
        let is_unknown =
            |(name, _): &(&str, &str)| !straps.iter().any(|s| s.eq_ignore_ascii_case(name));
        if let Some((name, _)) = self.straps().find(is_unknown) {
            return Err(ControllerError::Setting {
                problem: format!("this chip has no strap `{name}`"),
                advice: match straps.is_empty() {
                    true => "leave --strap out with this spec".to_owned(),
                    false => suggest(name, straps),
                },
            });
        }

        let is_character = matches!(spec, Some(ControllerSpec::Character(_)));
        let has_straps = matches!(spec, Some(ControllerSpec::Character(spec)) if spec.expansion);
        let (option, chips) = if setup.chip.is_some() && table.is_none_or(|t| t.cascade.is_none()) {
            ("--chip", "a cascade of segment drivers")
        } else if setup.drop_busy && !is_character {
            ("--drop-busy", "character controllers")
        } else if (setup.csr_high || setup.ssr_high) && !has_straps {
            ("--csr-high or --ssr-high", "the ML9044A")
        } else if setup.panel.is_some() && spec.is_none() {
            ("--panel", "display controllers")
        } else if setup.panel.is_some_and(|panel| panel.origin.is_some()) && is_character {
            ("an offset in --panel", "panels of dots")
        } else if (setup.rotation.is_some() || setup.mirror) && spec.is_none() {
            ("--rotate or --mirror", "display controllers")
        } else {
            return Ok(());
        };
        Err(ControllerError::Inapplicable { option, chips })
    }
}
