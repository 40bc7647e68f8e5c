//! The findings in time order, each among the transfers around it.

use std::collections::BTreeSet;

use maud::{Markup, html};

use super::{Budget, case_id, left_out, status_class, text, viewer};
use crate::model::{CaptureReport, Finding, NEIGHBOURS, RuleReport, Status, Transfer};
use crate::units::instant;
use crate::units::text::counted;

/// How many violations of a rule are shown, and printed, without a click.
const FIRST_SHOWN: usize = 3;

pub(super) fn section(capture: &CaptureReport, place: usize, budget: &Budget) -> Markup {
    let all: Vec<&Finding> = capture.findings.iter().collect();
    let is_broken = capture.rules.iter().any(|rule| rule.failed > 0);
    let rules = capture
        .rules
        .iter()
        .filter(|rule| rule.failed > 0 || !is_broken);
    let leading = rules.flat_map(|rule| leading(capture, rule));
    let leading: Vec<&Finding> = leading.collect();
    let table = |findings| {
        let table = budget.afford(table(capture, place, findings));
        table.unwrap_or_else(|| left_out("This list"))
    };
    let is_whole = leading.len() == all.len();
    html! {
        @if !all.is_empty() {
            h2 { "Findings" @if !capture.illustrations.transfers.is_empty() { ", and the transfers around them" } }
            @if !is_whole { p.muted { "The worst case of each " @if is_broken { "broken rule, and the first that break it." } @else { "rule." } } }
            (table(&leading))
            @if !is_whole {
                details { summary { "All " (all.len()) " listed findings" } (table(&all)) }
            }
            @if capture.findings_omitted > 0 {
                p.muted { (capture.findings_omitted) " more are counted in the table of rules, but not listed." }
            }
        }
    }
}

/// A rule's first violations, and its worst case.
fn leading<'a>(capture: &'a CaptureReport, rule: &'a RuleReport) -> Vec<&'a Finding> {
    let violations = capture
        .findings_of(rule)
        .filter(|f| f.status != Status::Inconclusive);
    let mut shown: Vec<&Finding> = violations.take(FIRST_SHOWN).collect();
    let worst = rule
        .worst
        .as_ref()
        .filter(|worst| rule.has_findings() && !shown.contains(worst));
    shown.extend(worst);
    shown
}

/// A finding stands under the transfer in which it ends, or else before the next.
fn table(capture: &CaptureReport, place: usize, findings: &[&Finding]) -> Markup {
    let illustrations = &capture.illustrations;
    let mut shown = BTreeSet::new();
    for time in findings.iter().flat_map(|finding| finding.span().ends()) {
        let next = illustrations.place_of(time);
        let after = next + NEIGHBOURS + usize::from(illustrations.at(time).is_some());
        shown.extend(next.saturating_sub(NEIGHBOURS)..after.min(illustrations.transfers.len()));
    }
    let mut findings = findings.to_vec();
    findings.sort_by(|a, b| a.end_ns.total_cmp(&b.end_ns));
    let mut findings = findings.into_iter().peekable();

    let (mut rows, mut last) = (Vec::new(), None);
    for (number, transfer) in shown.into_iter().map(|at| &illustrations.transfers[at]) {
        while let Some(finding) = findings.next_if(|finding| finding.end_ns < transfer.start_ns) {
            rows.push(finding_row(capture, place, finding));
        }
        if let Some(skipped @ 1..) = last.replace(*number).map(|last| number - last - 1) {
            rows.push(
                html! { tr.gap { td {} td {} td colspan="3" { "⋯ " (counted(skipped, "transfer")) } } },
            );
        }
        rows.push(transfer_row(transfer, illustrations.viewer.is_some()));
    }
    rows.extend(findings.map(|finding| finding_row(capture, place, finding)));
    html! {
        div.scroll { table.traffic {
            thead { tr {
                th.number { "From" } th.number { "To" }
                @if illustrations.transfers.is_empty() { th colspan="2" { "Rule" } th { "Finding" } }
                @else { th { "Kind" } th { "Byte" } th { "Meaning" } }
            } }
            tbody { @for row in rows { (row) } }
        } }
    }
}

fn transfer_row(transfer: &Transfer, is_link: bool) -> Markup {
    let byte = transfer
        .byte
        .map_or("?".to_owned(), |byte| format!("0x{byte:02X}"));
    html! {
        tr data-from=[is_link.then_some(transfer.start_ns)] data-to=[is_link.then_some(transfer.end_ns)] {
            td.number { (instant(transfer.start_ns)) }
            td.number { (instant(transfer.end_ns)) }
            td { (transfer.kind.to_string()) }
            td { code { (byte) } }
            td { (text(&transfer.meaning)) }
        }
    }
}

fn finding_row(capture: &CaptureReport, place: usize, finding: &Finding) -> Markup {
    let anchor = capture
        .rule(&finding.rule)
        .map(|rule| format!("#{}", case_id(place, capture, rule)));
    html! {
        tr.finding.(status_class(finding.status)) data-finding=[viewer::link(capture, finding)] {
            td.number { (instant(finding.start_ns)) }
            td.number { (instant(finding.end_ns)) }
            td colspan="2" { a href=[anchor] { (text(&finding.rule)) } " " (finding.status.to_string()) }
            td { (text(&finding.message)) }
        }
    }
}
