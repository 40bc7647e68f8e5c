//! Each command in `tests/release/commands.txt` gives the exit code and JSON that the release gave.
//!
//! JSON may gain fields, rules and pins, and text for people may change.

use std::collections::BTreeSet;

use flate2::read::GzDecoder;
use rayon::prelude::*;
use serde_json::Value;

use crate::support::wavelint;

/// Results of the release that were wrong: a part of the command, and a part of the path to the
/// value, as a failure of this test prints them. Say above each entry why it was wrong.
const CORRECTED: &[(&str, &str)] = &[
    // Bits that make no word were left out of the listing.
    ("-serial-faulty.vcd", ".transfers.length"),
    ("users/segment-", ".transfers.length"),
    // Sampling at the rate that was named left the rule inconclusive.
    ("traces/pulseview.sr", "tAS.settle_rate_hz"),
];

/// Fields that hold text for people.
const PROSE: [&str; 13] = [
    "advice",
    "assumed",
    "error",
    "meaning",
    "message",
    "name",
    "note",
    "notes",
    "reason",
    "remark",
    "supply_range",
    "unmet",
    "warnings",
];

/// Fields of `drive compare` that depend on how a noisy capture is cut into slots. Its statuses,
/// screen and `measured` values do not.
const FITTED: [&str; 10] = [
    "failed",
    "findings",
    "findings_omitted",
    "histogram",
    "inconclusive",
    "limit",
    "margin",
    "observed",
    "passed",
    "worst",
];

/// Where the output of one command differs from the release's.
struct Differences {
    is_fitted: bool,
    /// The path to each value, and how it changed.
    found: Vec<(String, String)>,
}

impl Differences {
    fn compare(&mut self, path: &str, old: &Value, new: &Value) {
        match (old, new) {
            (Value::Object(old), Value::Object(fields)) => {
                for (key, value) in old {
                    let is_signal = key == "name" && path.contains("signals");
                    let is_free = PROSE.contains(&key.as_str()) && !is_signal
                        || self.is_fitted && FITTED.contains(&key.as_str());
                    let path = format!("{path}.{key}");
                    match fields.get(key) {
                        None => self.found.push((path, "is gone".into())),
                        Some(now) if is_free => self.compare_types(&path, value, now),
                        Some(Value::Array(findings)) if key == "findings" => {
                            let released = |finding: &&Value| {
                                let mut rules = old["rules"].as_array().unwrap().iter();
                                rules.any(|rule| rule["id"] == finding["rule"])
                            };
                            let now = findings.iter().filter(released).cloned().collect();
                            self.compare(&path, value, &now);
                        }
                        Some(now) => self.compare(&path, value, now),
                    }
                }
            }
            (Value::Array(old), Value::Array(new)) => self.compare_lists(path, old, new),
            (Value::Number(a), Value::Number(b)) => {
                let (a, b) = (a.as_f64().unwrap(), b.as_f64().unwrap());
                let tolerance = if self.is_fitted { 0.01 } else { 1e-12 };
                if (a - b).abs() > tolerance * a.abs() || old.is_u64() && !new.is_u64() {
                    self.changed(path, old, new);
                }
            }
            _ if old != new => self.changed(path, old, new),
            _ => {}
        }
    }

    /// Rules and pins are found by name, since more may join them. Other lists go by position.
    fn compare_lists(&mut self, path: &str, old: &[Value], new: &[Value]) {
        let has = |key: &&str| old.first().is_some_and(|item| item.get(key).is_some());
        if let Some(key) = ["id", "pin"].into_iter().find(has) {
            for item in old {
                let path = format!("{path}.{}", item[key].as_str().unwrap());
                match new.iter().find(|now| now[key] == item[key]) {
                    Some(now) => self.compare(&path, item, now),
                    None => self.found.push((path, "is gone".into())),
                }
            }
        } else if old.len() != new.len() {
            let path = format!("{path}.length");
            self.changed(&path, &old.len().into(), &new.len().into());
        } else {
            for (index, (old, new)) in old.iter().zip(new).enumerate() {
                self.compare(&format!("{path}.{index}"), old, new);
            }
        }
    }

    fn compare_types(&mut self, path: &str, old: &Value, new: &Value) {
        let is_same = std::mem::discriminant(old) == std::mem::discriminant(new);
        if !is_same && !old.is_null() && !new.is_null() {
            self.changed(path, old, new);
        }
    }

    fn changed(&mut self, path: &str, old: &Value, new: &Value) {
        self.found
            .push((path.into(), format!("was {old}, is {new}")));
    }
}

fn differences(command: &str, code: i32, output: &Value) -> Vec<(String, String)> {
    let args: Vec<_> = command.split(' ').chain(["--format", "json"]).collect();
    let run = wavelint(&args);
    let mut differences = Differences {
        is_fitted: command.starts_with("drive compare"),
        found: Vec::new(),
    };
    if run.code != code {
        let change = format!("was {code}, is {}: {}", run.code, run.stderr);
        differences.found.push(("exit code".into(), change));
    }
    if !output.is_null() {
        let now = serde_json::from_str(&run.stdout).unwrap_or(Value::Null);
        match now {
            Value::Null => differences.found.push(("output".into(), "is gone".into())),
            now => differences.compare("", output, &now),
        }
    }
    differences.found
}

#[test]
fn commands_give_the_results_of_the_release() {
    let frozen = GzDecoder::new(&include_bytes!("../../release/results.json.gz")[..]);
    let frozen = std::io::read_to_string(frozen).unwrap();
    let results = serde_json::Deserializer::from_str(&frozen).into_iter();
    let results: Vec<(String, i32, Value)> = results.map(Result::unwrap).collect();
    let commands = include_str!("../../release/commands.txt").lines();
    let commands = commands.filter(|line| line.starts_with(char::is_alphabetic));
    assert!(
        commands.eq(results.iter().map(|result| &result.0)),
        "run record.sh"
    );

    let found: Vec<_> = (results.par_iter())
        .map(|(command, code, output)| (command, differences(command, *code, output)))
        .collect();
    let mut unused: BTreeSet<_> = CORRECTED.iter().collect();
    let mut broken = String::new();
    for (command, mut differences) in found {
        differences.retain(|(path, _)| {
            let applies = |(to, at): &&(&str, &str)| command.contains(to) && path.contains(at);
            let corrections: Vec<_> = CORRECTED.iter().filter(applies).collect();
            unused.retain(|entry| !corrections.contains(entry));
            corrections.is_empty()
        });
        if !differences.is_empty() {
            broken += &format!("{command}: {} differences\n", differences.len());
        }
        for (path, change) in differences.iter().take(8) {
            broken += &format!("  {path} {change}\n");
        }
    }
    assert!(broken.is_empty(), "{broken}");
    assert!(unused.is_empty(), "these correct nothing: {unused:?}");
}

#[test]
fn a_changed_result_is_noticed_and_an_added_one_is_not() {
    let rule = |id, status| serde_json::json!({ "id": id, "status": status, "advice": status });
    let paths = |new: Value| {
        let mut differences = Differences {
            is_fitted: false,
            found: Vec::new(),
        };
        differences.compare("", &Value::Array(vec![rule("tW", "fail")]), &new);
        Vec::from_iter(differences.found.into_iter().map(|(path, _)| path))
    };
    assert!(paths([rule("tC", "pass"), rule("tW", "fail")].into()).is_empty());
    assert_eq!(paths([rule("tW", "pass")].into()), [".tW.status"]);
    assert_eq!(paths([rule("tC", "fail")].into()), [".tW"]);
}
