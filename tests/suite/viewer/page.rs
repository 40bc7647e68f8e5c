//! The page around the viewer, and the command that writes it.

use serde_json::json;

use super::Viewer;
use crate::reports::{FAULTY, pulses};
use crate::support::{Scratch, command, run, wavelint};

const ARGS: [&str; 3] = [FAULTY, "--spec", "ml9044a"];

#[test]
#[cfg_attr(not(has_chromium), ignore = "needs chromium")]
fn on_paper_and_with_scripts_off_the_page_is_a_whole_report() {
    let mut viewer = Viewer::open(&ARGS);
    let shown = |viewer: &mut Viewer| {
        [
            ".viewer",
            ".still-screen svg",
            ".rules",
            ".close-up svg",
            ".traffic",
        ]
        .map(|part| viewer.is_shown(part))
    };
    assert_eq!(shown(&mut viewer), [true, false, true, true, true]);
    viewer
        .browser
        .call("Emulation.setEmulatedMedia", json!({ "media": "print" }));
    assert_eq!(shown(&mut viewer), [false, true, true, true, true]);
    viewer
        .browser
        .call("Emulation.setEmulatedMedia", json!({ "media": "" }));
    viewer.browser.call(
        "Emulation.setScriptExecutionDisabled",
        json!({ "value": true }),
    );
    viewer.browser.load(&viewer.path);
    assert_eq!(shown(&mut viewer), [false, true, true, true, true]);
}

#[test]
#[cfg_attr(not(has_chromium), ignore = "needs chromium")]
fn the_page_follows_the_dark_setting_and_fits_a_narrow_window() {
    let mut viewer = Viewer::open(&ARGS);
    let brightness = "+getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0]";
    assert_eq!(viewer.browser.evaluate(brightness), 255);
    let dark = json!({ "features": [{ "name": "prefers-color-scheme", "value": "dark" }] });
    viewer.browser.call("Emulation.setEmulatedMedia", dark);
    assert!(viewer.browser.evaluate(brightness).as_u64().unwrap() < 40);

    let phone = json!({ "width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": false });
    viewer
        .browser
        .call("Emulation.setDeviceMetricsOverride", phone);
    viewer.browser.settle();
    let overhang = "(page => page.scrollWidth - page.clientWidth)(document.documentElement)";
    assert_eq!(viewer.browser.evaluate(overhang), 0);
}

#[test]
#[cfg_attr(not(has_chromium), ignore = "needs chromium")]
fn markup_in_a_name_stays_text() {
    let (scratch, name) = (Scratch::new(), "</script><i id=x>&lt;<!--");
    let rule = format!("t = {{ name = '{name}', check = 'width(posedge E)', min = '1 us' }}");
    let spec = scratch.file(
        "chip.toml",
        format!("format = 1\nname = 'X'\npins = ['E']\n[rules]\n{rule}"),
    );
    let capture = scratch.file("\"><i id=x>.vcd", pulses([300]).vcd());
    let mut viewer = Viewer::open(&[&capture, "--spec", &spec]);
    viewer.browser.press("n");
    assert!(viewer.text(".chosen").contains(name));
    assert!(viewer.text(".finding-list .rows").contains(name));
    assert_eq!(
        viewer.browser.evaluate("document.querySelector('#x')"),
        json!(null)
    );
    let policy = viewer
        .browser
        .evaluate("document.querySelector('[http-equiv]').content");
    assert!(
        policy
            .as_str()
            .unwrap()
            .starts_with("default-src 'none'; script-src 'sha256-")
    );
}

#[test]
#[cfg_attr(not(has_chromium), ignore = "needs chromium")]
fn an_address_that_makes_no_sense_is_ignored() {
    let mut viewer = Viewer::open(&ARGS);
    let whole = viewer.text(".range");
    for fields in [
        "from=9&to=1&finding=1e9",
        "from=x&to=&a=NaN&finding=0.5",
        "from=-1e308&to=1e308",
    ] {
        viewer.follow(fields);
        assert_eq!(viewer.text(".range"), whole, "{fields}");
    }
}

#[test]
#[cfg(unix)]
fn view_hands_a_temporary_page_to_the_browser() {
    let scratch = Scratch::new();
    let mut view = command();
    view.arg("view")
        .args(ARGS)
        .env("TMPDIR", scratch.root())
        .env("BROWSER", scratch.path("missing"));
    let outcome = run(&mut view);
    assert_eq!(outcome.code, 0);
    assert!(
        outcome.stderr.contains("no browser could be started"),
        "{outcome:?}"
    );
    let page = std::fs::read_to_string(outcome.stdout.trim()).unwrap();
    assert!(page.contains("<title>FAIL") && page.contains("data-capture"));
}

#[test]
fn a_capture_that_cannot_be_checked_gets_a_page_of_its_signals() {
    let scratch = Scratch::new();
    let (capture, path) = (
        scratch.file("in.vcd", pulses([300]).vcd()),
        scratch.path("page.html"),
    );
    wavelint(&["view", &capture, "--spec", "i2c-fast", "-o", &path]).assert_refused(&["SCL"]);
    let page = std::fs::read_to_string(path).unwrap();
    assert!(page.contains("could not be checked") && page.contains("data-capture"));
}
