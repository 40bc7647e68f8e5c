//! A recording that has too little room, against one that has all.

use std::fmt::Write;
use std::num::NonZeroUsize;

use super::{Recorder, Recording, Signal};
use crate::capture::{Capture, Level, OpenOptions, Span};
use crate::model::Setup;
use crate::session::Session;
use crate::spec::Spec;

/// So many I2C messages of three bytes, and then so many times at which another signal changes.
fn dump(messages: u64, idle: u64) -> String {
    let mut vcd = "$timescale 1 us $end $var wire 1 c SCL $end $var wire 1 d SDA $end \
                   $var wire 1 e fan $end $enddefinitions $end\n#0\n1c\n1d\n"
        .to_owned();
    let mut time = 0;
    let mut set = |delay: u64, level: u64, code: char| {
        time += delay;
        writeln!(vcd, "#{time}\n{level}{code}").unwrap();
    };
    for message in 0..messages {
        set(10 + message % 7 * 100, 0, 'd');
        let bits = 0x78 << 19 | (message * 40_503 % 0x1_0000) << 2 & !0x400;
        for place in (0..28).rev() {
            set(5, 0, 'c');
            set(1, bits >> place & 1, 'd');
            set(5, 1, 'c');
        }
        set(5, 1, 'd');
    }
    (0..idle).for_each(|step| set(1, step % 2, 'e'));
    vcd
}

/// With one of so many `shares` of the usual room.
fn record(vcd: &str, shares: usize, no_shortcuts: bool) -> Recording {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, vcd).unwrap();
    let options = OpenOptions {
        chunk_size: NonZeroUsize::new(4096),
        no_shortcuts,
        ..OpenOptions::default()
    };
    let capture = Capture::open_with(&file, &options).unwrap();
    let (spec, setup) = (Spec::load("i2c-standard").unwrap(), Setup::default());
    let session = Session::new(&capture, &spec, &setup).unwrap();
    let recorder = Recorder::of_pins(&session).one_of(shares).forecasting();
    recorder.run(&session).unwrap()
}

#[test]
fn a_thinned_recording_is_true_outside_its_bands_and_counts_every_transfer() {
    let vcd = dump(2000, 0);
    let (whole, thin) = (record(&vcd, 1, true), record(&vcd, 200, false));
    assert!(whole.reduced.is_empty() && !thin.reduced.is_empty() && !thin.is_needlessly_thin);
    for (whole, lane) in whole.lanes.iter().zip(&thin.lanes) {
        let (Signal::Wire(whole), Signal::Wire(track)) = (&whole.signal, &lane.signal) else {
            panic!("{} is no wire", lane.name);
        };
        let shown = |time| -> Option<Level> { track.values[track.during(Span::at(time)).end - 1] };
        for (&time, &level) in whole.times.iter().zip(&whole.values) {
            let is_marked = || thin.reduced.iter().any(|band| band.contains(time));
            assert!(
                shown(time) == level || shown(time).is_none() && is_marked(),
                "{time}"
            );
        }
        assert_eq!(track.times[..100], whole.times[..100]);
        assert!(track.times.ends_with(&whole.times[whole.times.len() - 8..]));
    }
    let count: u64 = thin.transfers.values.iter().map(|it| it.count()).sum();
    assert_eq!(count, 3 * 2000);
}

#[test]
fn packed_changes_give_the_recording_of_single_ones() {
    let vcd = dump(1000, 0);
    let [packed, single] =
        [false, true].map(|is_plain| format!("{:?}", record(&vcd, 200, is_plain)));
    assert!(packed == single);
}

#[test]
fn a_bus_that_falls_quiet_asks_for_another_pass() {
    assert!(record(&dump(100, 100_000), 200, false).is_needlessly_thin);
}
