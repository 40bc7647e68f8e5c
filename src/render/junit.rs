//! JUnit XML, for a build server: a suite for each capture, and a case for each rule.

use std::io::{self, Write};

use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};

use super::words::unused_waiver;
use crate::model::{CaptureReport, Report, RuleReport, Status};
use crate::units::instant;
use crate::units::text::xml_safe;

impl Report {
    /// Writes JUnit XML. It has a failure or an error exactly when the gate stops the report.
    pub fn write_junit(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut document = quick_junit::Report::new("wavelint");
        document.add_test_suites(self.captures.iter().map(suite));

        let mut gate = TestSuite::new("gate");
        for (index, unmet) in self.unmet.iter().enumerate() {
            let status = TestCaseStatus::non_success(NonSuccessKind::Failure);
            let name = format!("requirement {}", index + 1);
            gate.add_test_case(case("gate", &name, status, unmet));
        }
        for rule in &self.unused_waivers {
            let message = format!("warning: {}", unused_waiver(rule));
            let name = format!("waiver of {rule}");
            gate.add_test_case(case("gate", &name, TestCaseStatus::skipped(), &message));
        }
        for (index, warning) in self.warnings.iter().enumerate() {
            let name = format!("warning {}", index + 1);
            gate.add_test_case(case("gate", &name, TestCaseStatus::skipped(), warning));
        }
        if !gate.test_cases.is_empty() {
            document.add_test_suite(gate);
        }
        out.write_all(document.to_string().map_err(io::Error::other)?.as_bytes())
    }
}

/// Jenkins shows what follows the last dot as the class, so only folders are joined by dots:
/// `board/boot.vcd` becomes `board.boot_vcd`.
fn class_of(capture: &CaptureReport) -> String {
    let parts = capture
        .path
        .split(['/', '\\'])
        .filter(|part| !matches!(*part, "" | "." | ".."));
    let parts: Vec<_> = parts.map(|part| part.replace('.', "_")).collect();
    parts.join(".")
}

fn case(class: &str, name: &str, mut status: TestCaseStatus, message: &str) -> TestCase {
    status.set_message(xml_safe(message));
    let mut case = TestCase::new(xml_safe(name), status);
    case.set_classname(xml_safe(class));
    case
}

fn lines(lines: impl IntoIterator<Item = String>) -> String {
    lines
        .into_iter()
        .map(|line| xml_safe(&line) + "\n")
        .collect()
}

fn suite(capture: &CaptureReport) -> TestSuite {
    let mut suite = TestSuite::new(xml_safe(&capture.path));
    // A cause changes no status, so it must not fail the build.
    suite.add_test_cases(capture.causes.iter().map(|cause| {
        let name = format!("cause: {}", cause.kind);
        let (start, message, advice) = (instant(cause.start_ns), &cause.message, &cause.advice);
        let message = format!("at {start}: {message}; to mend it: {advice}");
        case(&capture.path, &name, TestCaseStatus::skipped(), &message)
    }));
    if let Some(error) = &capture.error {
        let status = TestCaseStatus::non_success(NonSuccessKind::Error);
        let message = error.replace("\n  ", "; ");
        suite.add_test_case(case(&class_of(capture), "capture", status, &message));
        return suite;
    }
    suite.add_test_cases(capture.rules.iter().map(|rule| rule_case(capture, rule)));
    let warnings = capture
        .warnings
        .iter()
        .map(|text| format!("warning: {text}"));
    let set_up = [capture.conditions().join(" · "), capture.pin_list()];
    suite.set_system_out(lines(
        (capture
            .identified
            .iter()
            .map(ToString::to_string)
            .chain(set_up)
            .chain(capture.notes.clone()))
        .chain(warnings),
    ));
    suite
}

fn rule_case(capture: &CaptureReport, rule: &RuleReport) -> TestCase {
    let worst = rule.worst.as_ref().map(|worst| worst.message.clone());
    let parts = [rule.reason.clone(), worst, Some(capture.outcome(rule))];
    let parts: Vec<String> = parts
        .into_iter()
        .flatten()
        .filter(|p| !p.is_empty())
        .collect();
    let message = match parts.join("; ") {
        parts if parts.is_empty() => rule.status.to_string(),
        parts => format!("{}: {parts}", rule.status),
    };

    let findings = capture.findings_of(rule);
    let details = findings.map(|f| format!("at {}: {}", instant(f.start_ns), f.message));
    let advice = rule.advice.iter().map(|text| format!("to mend it: {text}"));
    let waiver = rule
        .waiver
        .iter()
        .map(|text| format!("warning: waived: {text}"));
    let details = lines(waiver.chain(advice).chain(details));

    let name = format!("{}: {}", rule.id, rule.name);
    let mut status = match rule.status {
        Status::Fail => TestCaseStatus::non_success(NonSuccessKind::Failure),
        Status::Pass | Status::Warning => TestCaseStatus::success(),
        _ => TestCaseStatus::skipped(),
    };
    if rule.status == Status::Fail {
        status.set_type(xml_safe(&rule.id)).set_description(details);
        return case(&class_of(capture), &name, status, &message);
    }
    let mut case = case(&class_of(capture), &name, status, &message);
    if rule.measurements() > 0 {
        case.set_system_out(lines([message]) + &details);
    }
    case
}
