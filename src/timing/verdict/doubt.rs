//! Takes back the failures that the instrument may have made.

use crate::model::{Finding, Judged, Status};

impl Judged {
    /// Turns the failures that `is_explained` accepts into inconclusive cases, and says `why`.
    ///
    /// Only the first failures are listed. The others are taken back if all of those are.
    pub fn doubt(&mut self, why: &str, is_explained: impl Fn(&Finding) -> bool) {
        let Self { rule, findings } = self;
        let is_broken = |case: &Finding| matches!(case.status, Status::Fail | Status::Warning);
        let take_back = |case: &mut Finding| {
            let is_doubted = is_broken(case) && is_explained(case);
            if is_doubted {
                case.status = Status::Inconclusive;
                case.message += &format!(", but {why}");
            }
            u64::from(is_doubted)
        };
        let doubted: u64 = findings.iter_mut().map(take_back).sum();
        if doubted == 0 {
            return;
        }
        let is_worst_doubted = rule.worst.as_mut().map_or(0, take_back) > 0;
        let Some(standing) = findings.iter().find(|case| is_broken(case)) else {
            rule.inconclusive += std::mem::take(&mut rule.failed);
            (rule.status, rule.advice) = (Status::Inconclusive, None);
            rule.doubt = Some(why.to_owned());
            return;
        };
        rule.failed -= doubted;
        rule.inconclusive += doubted;
        if is_worst_doubted {
            let limit = rule.limit.zip(standing.measured);
            rule.margin = limit.and_then(|(limit, value)| limit.margin(value));
            rule.worst = Some(standing.clone());
        }
    }
}
