//! Checks a capture as a firmware project's own test would.
//!
//! ```sh
//! cargo run --example check_capture
//! ```

use wavelint::report::Verdict;
use wavelint::{Capture, Setup, Spec, Volts};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let capture = Capture::open("traces/hd44780u-parallel-clean.vcd")?;
    let mut setup = Setup::default();
    setup.vdd = Some(Volts(3.3));

    let report = wavelint::check(&capture, &Spec::load("hd44780u")?, &setup)?;
    assert_eq!(report.verdict, Verdict::Pass, "{:#?}", report.findings);

    let screen = report.screen.ok_or("no screen")?;
    assert!(screen.to_string().contains("Hello, world!"));
    print!("{screen}");
    Ok(())
}
