//! A stretch of time, in nanoseconds on a capture's own axis.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Window {
    pub start: f64,
    pub end: f64,
}

impl Window {
    /// The shortest window that holds all of `times`.
    pub fn around(times: impl IntoIterator<Item = f64>) -> Self {
        let (start, end) = (f64::INFINITY, f64::NEG_INFINITY);
        times
            .into_iter()
            .fold(Self { start, end }, |window, time| Self {
                start: window.start.min(time),
                end: window.end.max(time),
            })
    }

    pub fn length(self) -> f64 {
        self.end - self.start
    }

    pub fn widened(self, by: f64) -> Self {
        Self::around([self.start - by, self.end + by])
    }

    /// The overlap of the two windows, if it has any length.
    pub fn within(self, other: Self) -> Option<Self> {
        let (start, end) = (self.start.max(other.start), self.end.min(other.end));
        (start < end).then_some(Self { start, end })
    }

    pub fn ends(self) -> [f64; 2] {
        [self.start, self.end]
    }

    /// Whether they share an instant.
    pub fn touches(self, other: Self) -> bool {
        self.start <= other.end && other.start <= self.end
    }
}
