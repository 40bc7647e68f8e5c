//! Findings and transfers, held against the JSON.

use serde_json::Value;

use super::{Viewer, json};
use crate::reports::FAULTY;

const ARGS: [&str; 3] = [FAULTY, "--spec", "ml9044a"];

#[track_caller]
fn assert_is_at(viewer: &mut Viewer, place: &Value) {
    let [start, end] = ["start_ns", "end_ns"].map(|end| place[end].as_f64().unwrap());
    let ([from, to], cursor) = (viewer.stretch(), viewer.field("a").unwrap());
    assert!(from <= start && end <= to, "{from} to {to}: {place}");
    assert!(
        to - from < 20.0 * (end - start).max(1000.0),
        "{from} to {to}: {place}"
    );
    assert!((cursor - end).abs() < 0.001, "{cursor}: {place}");
}

#[test]
#[cfg_attr(not(has_chromium), ignore = "needs chromium")]
fn next_finding_visits_every_finding_of_the_json_in_turn() {
    let (mut viewer, report) = (Viewer::open(&ARGS), json("check", &ARGS));
    let findings = report["captures"][0]["findings"].as_array().unwrap();
    let findings: Vec<_> = findings
        .iter()
        .filter(|f| f["status"] != "inconclusive")
        .collect();
    assert!(findings.len() >= 4);
    for finding in findings.iter().chain(&findings[..1]) {
        viewer.browser.press("n");
        assert!(
            viewer
                .text(".chosen")
                .ends_with(finding["message"].as_str().unwrap())
        );
        assert_is_at(&mut viewer, finding);
    }
    viewer
        .browser
        .click("document.querySelector('[data-command=previous]')");
    assert_is_at(&mut viewer, findings[findings.len() - 1]);

    viewer.browser.click("[...document.querySelectorAll('.rules tr')].find(row => row.cells[0].innerText == 'tW').cells[1]");
    assert_is_at(
        &mut viewer,
        findings.iter().find(|f| f["rule"] == "tW").unwrap(),
    );
    let is_in_sight = "(box => box.top >= 0 && box.bottom <= innerHeight)(document.querySelector('.waveforms').getBoundingClientRect())";
    assert_eq!(viewer.browser.evaluate(is_in_sight), true);
}

#[test]
#[cfg_attr(not(has_chromium), ignore = "needs chromium")]
fn a_search_finds_the_transfers_of_the_json_and_a_link_restores_it() {
    let (mut viewer, decoded) = (Viewer::open(&ARGS), json("decode", &ARGS));
    let transfers = decoded["transfers"].as_array().unwrap();
    assert_eq!(
        viewer.text(".transfer-list output"),
        transfers.len().to_string()
    );

    let has_words = |t: &&Value| t["meaning"].as_str().unwrap().contains("Function set");
    let found: Vec<_> = transfers.iter().filter(has_words).collect();
    viewer.browser.type_text("/function set");
    let tally = format!("{} of {}", found.len(), transfers.len());
    assert_eq!(viewer.text(".transfer-list output"), tally);
    for transfer in &found[..2] {
        viewer.browser.press("Enter");
        assert_is_at(&mut viewer, transfer);
    }

    let shown =
        |viewer: &mut Viewer| [".toolbar", ".transfer-list header"].map(|part| viewer.text(part));
    let (before, address) = (shown(&mut viewer), viewer.browser.evaluate("location.hash"));
    viewer
        .browser
        .go(&format!("{}{}", viewer.path, address.as_str().unwrap()));
    assert_eq!(shown(&mut viewer), before);

    let pair = &transfers[transfers.len() - 3..][..2];
    let [first, second] = [0, 1].map(|at| pair[at]["byte"].as_u64().unwrap());
    viewer
        .browser
        .type_text(&format!("/0x{first:02x} {second:02X}"));
    viewer
        .browser
        .click("document.querySelector('.transfer-list .rows').lastChild");
    assert_is_at(&mut viewer, &pair[0]);
}
