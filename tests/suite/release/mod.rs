//! Whatever worked with release 0.1.0 still works. `tests/release` holds its frozen files.

mod api;
mod names;
mod results;
