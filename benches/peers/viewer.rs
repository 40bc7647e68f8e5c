//! Times the viewer in Chromium.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/suite/support/browser.rs"]
mod browser;

use std::path::Path;

use browser::Browser;

use crate::Result;
use crate::race::ROUNDS;

/// Presses keys, and gives the milliseconds of each redraw. Reading a pixel of each canvas makes
/// Chromium paint it, so that this is counted too.
const REDRAWS: &str = "(async keys => {
    const [times, waveforms] = [[], document.querySelector('.waveforms')];
    const probe = new OffscreenCanvas(1, 1).getContext('2d', { willReadFrequently: true });
    for (const key of keys) {
        let start;
        requestAnimationFrame(() => (start = performance.now()));
        waveforms.dispatchEvent(new KeyboardEvent('keydown', { key, bubbles: true }));
        await new Promise(requestAnimationFrame);
        document.querySelectorAll('canvas').forEach(canvas => probe.drawImage(canvas, 0, 0));
        probe.getImageData(0, 0, 1, 1);
        times.push(performance.now() - start);
    }
    return times;
})";

fn median_and_most(mut times: Vec<f64>) -> String {
    times.sort_by(f64::total_cmp);
    format!(
        "{:.1} ms | {:.1} ms",
        times[times.len() / 2],
        times[times.len() - 1]
    )
}

/// Opens the page, zooms in as far as it goes while moving the cursor, and zooms out again.
pub fn time(page: &Path, edges: usize) -> Result {
    let keys = "+.".repeat(24) + &"-".repeat(24);
    let (mut browser, mut openings, mut redraws) = (Browser::start(), Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        browser.go(&page.display().to_string());
        let ready = browser.evaluate("performance.getEntriesByName('ready')[0].startTime");
        openings.push(serde_json::from_value(ready)?);
        if browser.evaluate("document.querySelector('.reduced').hidden") != true {
            return Err("the page does not hold every edge".into());
        }
        let times: Vec<f64> =
            serde_json::from_value(browser.evaluate(&format!("{REDRAWS}('{keys}')")))?;
        redraws.extend(times);
    }
    let megabytes = page.metadata()?.len() as f64 / 1e6;
    println!("\nThe viewer with {edges} edges, a page of {megabytes:.1} MB\n");
    println!("| | Median | Most |\n|---|---|---|");
    println!("| Opening | {} |", median_and_most(openings));
    println!("| A redraw | {} |", median_and_most(redraws));
    Ok(())
}
