//! Works out the drive of an ML9489 for a small picture, and writes it as CSV to standard output.
//!
//! ```sh
//! cargo run --example drive_synthesis > drive.csv
//! ```

use wavelint::drive::{Drive, Picture};
use wavelint::{Spec, Volts};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let spec = Spec::load("ml9489")?;
    let mut drive = Drive::default();
    drive.spec = Some(&spec);
    drive.duty = Some("1/3".parse()?);
    drive.vlcd = Some(Volts(4.5));

    let picture = Picture::Pixels("#.#\n.#.\n##.".parse()?);
    let synthesis = drive.synthesize(&picture, None)?;

    let summary = synthesis.summary();
    eprintln!(
        "on {:.3} V RMS, off {:.3} V RMS",
        summary.v_on_rms, summary.v_off_rms
    );
    synthesis.write_csv(&mut std::io::stdout().lock())?;
    Ok(())
}
