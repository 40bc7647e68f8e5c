//! For every row that is tested at its limit: its advice clears a failure, and the sample rate
//! that it names settles a close call. Each row gets its own seeded values.

use wavelint::report::{RuleReport, Status, Unit};
use wavelint::{Hertz, Seconds};

use super::Bench;
use crate::support::Random;

/// The last quantity in a text that parses as `T`.
fn quantity<T: std::str::FromStr>(text: &str) -> Option<T> {
    let words = Vec::from_iter(text.split([' ', ';', ',', ':']));
    let is_number = |pair: &&[&str]| pair[0].parse::<f64>().is_ok();
    let mut pairs = words.windows(2).rev().filter(is_number);
    pairs.find_map(|pair| pair.join(" ").parse().ok())
}

/// The change that a piece of advice asks for.
pub fn amount_ns(advice: &str) -> Option<i64> {
    quantity(advice).map(|time: Seconds| (time.as_ns() - 1e-6).ceil() as i64)
}

impl Bench {
    /// `limit` is in nanoseconds, and `sign` is 1 for a minimum and −1 for a maximum.
    #[track_caller]
    pub(super) fn follows_advice(&self, id: &str, limit: i64, sign: i64, script: &str) {
        // Smaller limits leave no room for whole nanoseconds near them.
        if limit < 10 {
            return;
        }
        let salt = |salt: u64, byte: u8| salt.wrapping_mul(31).wrapping_add(byte.into());
        let seed = std::env::var("WAVELINT_ADVICE_SEED").map_or(0, |seed| seed.parse().unwrap());
        let seed = (id.bytes().chain(script.bytes())).fold(limit as u64 + seed, salt);
        let mut random = Random(seed);
        let share = |random: &mut Random, low, high| limit as f64 * random.between(low, high);
        let measure = |ns: i64, hertz: Option<f64>, random: &mut Random| {
            let (trace, _) = self.trace(ns, script);
            let sampled = |hertz: f64| {
                trace
                    .clone()
                    .sampled_with_phase(hertz as u64, random.share())
            };
            self.rule(id, &hertz.map(sampled).unwrap_or(trace.clone()))
        };
        // A sample must stay well below the steps of the script.
        let rate = |period: f64| Some(1e9 / period.min(super::STEP as f64 / 8.0));

        let broken = limit - sign * share(&mut random, 0.3, 0.5) as i64;
        let hertz = rate(share(&mut random, 0.02, 0.05)).filter(|_| random.below(3) > 0);
        let rule = measure(broken, hertz, &mut random);
        assert_eq!(rule.status, self.broken, "{id} of {broken} ns, {hertz:?}");
        let mended = followed(&rule, broken, sign);
        let again = measure(mended, hertz, &mut random);
        let advice = rule.advice;
        assert_eq!(
            again.status,
            Status::Pass,
            "{id} of {broken} ns, {hertz:?}: {advice:?}"
        );

        let side = *random.pick(&[-1, 1]);
        let close = limit + side * share(&mut random, 0.11, 0.2).ceil() as i64;
        let rule = measure(close, rate(share(&mut random, 0.2, 0.4)), &mut random);
        // No rate is promised for a value that has come that close to the other end of a range.
        let value = match rule.unit {
            Some(Unit::Hertz) => 1e9 / close as f64,
            _ => close as f64,
        };
        let ends = rule.limit.iter().flat_map(|limit| [limit.min, limit.max]);
        let is_clear = (ends.flatten()).all(|end| (value - end).abs() > 0.09 * end.abs());
        if let Some(hertz) = rule.settle_rate_hz.filter(|_| is_clear) {
            let expected = if side == sign {
                Status::Pass
            } else {
                self.broken
            };
            let again = measure(close, Some(hertz * random.between(1.0, 1.1)), &mut random);
            assert_eq!(
                again.status, expected,
                "{id} of {close} ns, {hertz} Hz: {:?}",
                rule.estimate
            );
        }
    }
}

/// The interval that `ns` becomes when the rule's advice is followed.
#[track_caller]
fn followed(rule: &RuleReport, ns: i64, sign: i64) -> i64 {
    let advice = rule.advice.as_deref().unwrap_or_default();
    if let Some(rate) = quantity::<Hertz>(advice).filter(|_| advice.starts_with("run ")) {
        let period = rate.period().as_ns();
        return if sign > 0 {
            period.ceil()
        } else {
            period.floor()
        } as i64;
    }
    let (towards, other) = (["longer", "lengthen", "earlier"], ["shorten", "too late"]);
    let words = if sign > 0 { &other[..] } else { &towards[..2] };
    assert!(!words.iter().any(|word| advice.contains(word)), "{advice}");
    ns + sign * amount_ns(advice).unwrap_or_else(|| panic!("no amount to change: {rule:#?}"))
}
