//! Progress bars on standard error: only on a terminal, and only once a job has proved long.

use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{LazyLock, OnceLock};
use std::time::{Duration, Instant};

use indicatif::{MultiProgress, ProgressBar, ProgressDrawTarget, ProgressStyle};
use wavelint::Capture;

const PATIENCE: Duration = Duration::from_millis(500);
const STEPS: u64 = 1000;

static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);
static IS_DISMISSED: AtomicBool = AtomicBool::new(false);

/// One bar, which goes away when it is dropped.
pub struct Progress {
    label: String,
    started: Instant,
    bar: OnceLock<ProgressBar>,
}

impl Progress {
    pub fn new(label: String) -> Self {
        Self {
            label: super::output::inert(&label).replace('\n', " "),
            started: Instant::now(),
            bar: OnceLock::new(),
        }
    }

    /// `share` runs from 0 to 1.
    pub fn set(&self, share: f64) {
        if self.started.elapsed() < PATIENCE || IS_DISMISSED.load(Ordering::Relaxed) {
            return;
        }
        let bar = self.bar.get_or_init(|| {
            let style = ProgressStyle::with_template("{bar:30} {percent:>3} %  {wide_msg}");
            let bar = BARS.add(ProgressBar::new(STEPS));
            bar.set_style(style.expect("the template is valid"));
            bar.with_message(self.label.clone())
        });
        bar.set_position((share * STEPS as f64) as u64);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(bar) = self.bar.get() {
            bar.finish_and_clear();
            BARS.remove(bar);
        }
    }
}

/// Shows how far each pass over `capture` has come.
pub fn watch(capture: &mut Capture) {
    if io::stderr().is_terminal() {
        let progress = Progress::new(capture.name().to_owned());
        capture.on_progress(move |share| progress.set(share));
    }
}

/// Keeps the bars out of the way while `print` writes a line to standard error.
pub fn suspend(print: impl FnOnce()) {
    BARS.suspend(print);
}

/// Takes the bars down for good, since results are about to use the terminal.
pub fn dismiss() {
    IS_DISMISSED.store(true, Ordering::Relaxed);
    // A bar that cannot be cleared is no reason to withhold the results.
    let _ = BARS.clear();
    BARS.set_draw_target(ProgressDrawTarget::hidden());
}
