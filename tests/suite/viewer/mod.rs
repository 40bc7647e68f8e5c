//! The viewer, driven in Chromium by mouse, finger and key.

mod lists;
mod long;
mod page;
mod screen;
mod waveforms;

use serde_json::Value;

use crate::support::browser::{Browser, Point};
use crate::support::{Scratch, wavelint};

const WAVEFORMS: &str = "document.querySelector('.waveforms')";

/// A page that is open in the browser. When it is dropped, it must have been quiet.
struct Viewer {
    browser: Browser,
    path: String,
    _scratch: Scratch,
}

impl Viewer {
    /// `args` are those of `wavelint view`.
    fn open(args: &[&str]) -> Self {
        Self::written_by(&[&["view"], args, &["-o"]].concat())
    }

    /// `command` lacks only the name of the page.
    fn written_by(command: &[&str]) -> Self {
        let scratch = Scratch::new();
        let path = scratch.path("page.html");
        wavelint(&[command, &[&path]].concat());
        assert!(std::fs::metadata(&path).unwrap().len() < 5_000_000);
        Self {
            browser: Browser::open(&path),
            path,
            _scratch: scratch,
        }
    }

    /// Follows a link into the same page, such as `from=0&to=100`.
    fn follow(&mut self, fields: &str) {
        let link = format!(
            "new Promise(done => (onhashchange = () => done(), location.hash = '{fields}'))"
        );
        self.browser.evaluate(&link);
        self.browser.settle();
    }

    /// A field of the address, once the page has had the time to write that.
    fn field(&mut self, name: &str) -> Option<f64> {
        let value = self.browser.evaluate(&format!(
            "new Promise(done => setTimeout(() => done(new URLSearchParams(location.hash.slice(1)).get('{name}')), 200))"
        ));
        value.as_str()?.parse().ok()
    }

    /// The stretch in view, in nanoseconds.
    fn stretch(&mut self) -> [f64; 2] {
        ["from", "to"].map(|name| self.field(name).unwrap())
    }

    fn text(&mut self, selector: &str) -> String {
        let text = self
            .browser
            .evaluate(&format!("document.querySelector('{selector}').innerText"));
        text.as_str().unwrap().to_owned()
    }

    fn is_shown(&mut self, selector: &str) -> bool {
        self.browser.evaluate(&format!(
            "document.querySelector('{selector}').checkVisibility()"
        )) == true
    }

    /// The RGBA bytes of a rectangle of a canvas, from a copy: Chromium warns when one is read often.
    fn pixels(&mut self, canvas: &str, rectangle: &str) -> Vec<u8> {
        let read = format!(
            "(it => {{
                const copy = new OffscreenCanvas(it.width, it.height).getContext('2d');
                copy.drawImage(it, 0, 0);
                return [...copy.getImageData({rectangle}).data];
            }})({canvas})"
        );
        serde_json::from_value(self.browser.evaluate(&read)).unwrap()
    }

    /// Whether each pixel in a row of the waveforms is painted in full.
    fn solid_pixels(&mut self, y: u32) -> Vec<bool> {
        let bytes = self.pixels(WAVEFORMS, &format!("0, {y}, it.width, 1"));
        bytes.chunks(4).map(|pixel| pixel[3] == 255).collect()
    }

    /// The pixels that the time axis covers, which are those of the line under it.
    fn axis(&mut self) -> std::ops::Range<usize> {
        let line = self.solid_pixels(21);
        line.iter().position(|&is_solid| is_solid).unwrap()..line.len()
    }

    /// The point in the first lane that lies at a share of the way across the view.
    fn point(&mut self, share: f64) -> Point {
        let ([left, top, ..], axis) = (self.browser.locate(WAVEFORMS), self.axis());
        [
            (left + axis.start as f64 + share * axis.len() as f64).round(),
            top + 40.0,
        ]
    }
}

impl Drop for Viewer {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.browser.assert_quiet();
        }
    }
}

fn json(command: &str, args: &[&str]) -> Value {
    wavelint(&[&[command], args, &["--format", "json"]].concat()).json()
}

#[track_caller]
fn assert_near(actual: [f64; 2], expected: [f64; 2], tolerance: f64) {
    let is_near = |end: usize| (actual[end] - expected[end]).abs() <= tolerance;
    assert!(is_near(0) && is_near(1), "{actual:?} is not {expected:?}");
}
