//! A page of several captures: the summary, and then as many of them as fit.

use std::collections::BTreeMap;

use maud::{Markup, html};

use super::{
    Budget, banner, capture, case_id, causes, left_out, notice, rule_headings, rule_row, text,
    verdict_class,
};
use crate::model::Report;
use crate::units::text::counted;

/// How many captures the summary lists, and how many of those get a section.
const MAX_LISTED: usize = 1000;
const MAX_SECTIONS: usize = 60;

impl Report {
    pub(super) fn many_captures(&self, budget: &Budget) -> Markup {
        let mut order = self.by_interest();
        order.truncate(MAX_LISTED);
        // The summary comes first in importance, but its links depend on the sections that fit.
        let summary = |has_section: &dyn Fn(usize) -> bool| {
            html! {
                @for error in self.captures.iter().flat_map(|c| &c.error).take(10) {
                    (notice("fail", "Error", error))
                }
                (self.gate_notices())
                (self.waiver_notices())
                (self.worst_rules(has_section))
                (self.capture_list(&order, has_section))
            }
        };
        let fits = budget.afford(summary(&|_| true)).is_some();
        let section = |&place: &usize| {
            Some((
                place,
                capture::section(&self.captures[place], place, None, budget)?,
            ))
        };
        let sections: BTreeMap<usize, Markup> =
            order.iter().take(MAX_SECTIONS).map_while(section).collect();
        let mut shown: Vec<_> = sections.iter().collect();
        shown.sort_by_key(|(place, _)| self.captures[**place].verdict);

        let chip = self
            .captures
            .iter()
            .find_map(|capture| capture.chip.as_deref());
        let subject = chip.map_or("Summary".to_owned(), |chip| format!("{chip}: summary"));
        let missing = (self.captures.len() - sections.len()) as u64;
        html! {
            (causes::digest(&self.captures, &|place| sections.contains_key(&place)))
            (banner(self.verdict, html! { (text(&subject)) }, &self.headline(), true))
            @if fits { (summary(&|place| sections.contains_key(&place))) } @else { (left_out("The summary")) }
            @if missing > 0 { (left_out(&format!("The details of {}", counted(missing, "more capture")))) }
            @for (_, section) in shown { div.capture { (section) } }
        }
    }

    fn waiver_notices(&self) -> Markup {
        let rules = self.captures.iter().flat_map(|capture| &capture.rules);
        let waivers = rules.filter_map(|rule| Some((&rule.id, rule.waiver.as_ref()?)));
        let waivers: BTreeMap<_, _> = waivers.collect();
        html! {
            @for (rule, reason) in waivers { (notice("warning", "Warning", &format!("{rule} is waived: {reason}"))) }
        }
    }

    fn worst_rules(&self, has_section: &dyn Fn(usize) -> bool) -> Markup {
        html! {
            h2 { "The worst margin of each rule" }
            div.scroll { table.rules {
                thead { tr { (rule_headings()) th { "Broken in" } th { "Worst in" } } }
                tbody {
                    @for (row, capture, rule) in self.worst_cases() {
                        @let is_linked = rule.has_findings() && has_section(row.capture);
                        (rule_row(rule, is_linked.then(|| case_id(row.capture, capture, rule)), None, &[
                            html! { td.muted { (row.spread()) } },
                            html! { td.muted.path { @if rule.worst.is_some() { (text(self.short_path(capture))) } } },
                        ]))
                    }
                }
            } }
        }
    }

    fn capture_list(&self, order: &[usize], has_section: &dyn Fn(usize) -> bool) -> Markup {
        let mut order = order.to_vec();
        order.sort_by_key(|&place| (self.captures[place].verdict, place));
        html! {
            h2 { "Captures" }
            table {
                thead { tr { th { "Capture" } th { "Result" } th { "Details" } } }
                tbody {
                    @for &place in &order {
                        @let capture = &self.captures[place];
                        tr {
                            td.path { a href=[has_section(place).then(|| format!("#capture-{place}"))] { (text(&capture.path)) } }
                            td { span.badge.(verdict_class(capture.verdict)) { (capture.verdict_word()) } }
                            td.muted { (text(&capture.one_line())) }
                        }
                    }
                }
            }
            @if order.len() < self.captures.len() { (left_out("The rest of this list")) }
        }
    }
}
