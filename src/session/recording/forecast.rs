//! Foresees that a capture will not fit, so that its recording need not first fill all its memory.

/// The recording is thinned early if it seems to need so many times its memory.
const FAR_TOO_LONG: f64 = 1.5;

#[derive(Default)]
pub(super) struct Forecast {
    /// How many changes and samples have come.
    count: usize,
    /// The memory that each took until the recording was thinned early, if it was.
    bytes_each: Option<f64>,
}

impl Forecast {
    pub fn count(&mut self, more: usize) {
        self.count += more;
    }

    /// Whether to thin now, with `bytes` taken by this `share` of the file.
    pub fn overflows(&mut self, bytes: usize, share: f64, max_bytes: usize) -> bool {
        let overflows = bytes as f64 > FAR_TOO_LONG * share * max_bytes as f64;
        self.bytes_each = overflows.then(|| bytes as f64 / self.count as f64);
        overflows
    }

    /// Whether the bus fell quiet after all, so that everything would have fitted.
    pub fn was_wrong(&self, max_bytes: usize) -> bool {
        (self.bytes_each).is_some_and(|each| each * self.count as f64 <= max_bytes as f64)
    }
}
