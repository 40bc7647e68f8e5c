//! Replays a case with a repair applied.

use std::borrow::Cow;

use super::repair::Repair;
use super::replay::{Case, Replay, judge, replay, screen, traffic_of};
use crate::diagnose::prefix::{Prefix, Trial};
use crate::model::Screen;
use crate::pins::Source;

impl Case<'_> {
    pub fn replay(&self, repair: &Repair) -> Option<Replay> {
        if let Repair::Traffic(edit) = repair {
            let mut traffic = self.traffic.clone();
            edit.apply(&mut traffic);
            return judge(&self.session, self.trial, &traffic, self.extent);
        }
        self.repaired(self.window, repair, replay)
    }

    /// The first `events` alone, for a repair that holds only at first.
    pub fn replay_opening(&self, repair: &Repair, events: usize) -> Option<Replay> {
        self.repaired(self.window, repair, |prefix, trial| {
            let session = prefix.session(trial).ok()?;
            let (traffic, extent) = traffic_of(&session)?;
            judge(
                &session,
                trial,
                &traffic[..events.min(traffic.len())],
                extent,
            )
        })
    }

    pub fn screen(&self, repair: &Repair) -> Option<Screen> {
        self.repaired(self.prefix, repair, |prefix, trial| {
            screen(prefix, trial, |traffic| {
                if let Repair::Traffic(edit) = repair {
                    edit.apply(traffic);
                }
            })
        })
    }

    fn repaired<T>(
        &self,
        prefix: &Prefix<'_>,
        repair: &Repair,
        then: impl FnOnce(&Prefix<'_>, &Trial<'_>) -> Option<T>,
    ) -> Option<T> {
        let (mut trial, mut setup) = (self.trial.clone(), Cow::Borrowed(self.trial.setup));
        repair.rewire(&mut trial.mapping);
        if let Repair::Expander(outputs) = repair {
            setup.to_mut().expander = outputs.clone();
        }
        let trial = Trial {
            setup: &setup,
            ..trial
        };
        match repair.redraw(self, prefix) {
            Some((line, edges)) => {
                let Source::Captured { tap, inverted } = trial.mapping.source(line) else {
                    return None;
                };
                then(
                    &prefix.with_levels(prefix.channel(tap)?, edges.levels(inverted)),
                    &trial,
                )
            }
            None => then(prefix, &trial),
        }
    }
}
