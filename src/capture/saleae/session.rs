//! A `.sal` session: a zip archive of `meta.json` and a member for each channel.
//!
//! Saleae does not publish the format and may change it. The layout was worked out from real
//! files, so a channel of any other version than theirs is refused.

use super::meta::Meta;
use super::runs::{ChannelHeader, Runs};
use crate::capture::archive::Archive;
use crate::capture::binary::{self, Input, damaged, unsupported};
use crate::capture::error::Result;
use crate::capture::reader::{Header, Opened, Reader, Signature};
use crate::capture::source::Source;
use crate::capture::time::{MAX_TICKS, Timebase};
use crate::capture::tracks::Channels;
use crate::capture::{OpenOptions, limits};

pub(in crate::capture) const READER: Reader =
    Reader::new("sal", Signature::Member("meta.json"), open);

const EXPORT_ANALOG: &str =
    "in Logic 2, choose File > Export Data (Raw Data), and export as binary or CSV";

fn open(source: &Source, options: &OpenOptions) -> Result<Opened> {
    let mut archive = Archive::of(source)?;
    let meta = Meta::parse(&archive.text("meta.json", limits::SALEAE_METADATA)?)?;
    let (mut signals, mut channels) = (Vec::new(), Vec::new());
    for recorded in meta.digital_channels()? {
        let member = [archive.member(recorded.member)?];
        let header = ChannelHeader::read(&mut Input::of_members(&member))?;
        channels.push((member, header));
        signals.push(meta.signal(recorded.number)?);
    }
    let Some(&(_, first)) = channels.first() else {
        let what = "a Saleae .sal session of uncalibrated analog channels only";
        return Err(unsupported(what, EXPORT_ANALOG));
    };

    let start = binary::time(first.sample_zero.since(meta.capture_start()?))?;
    let timebase = Timebase {
        origin: start.plus(binary::time(-meta.time_zero())?),
        ..Timebase::of_samples(Some(first.period))
    };
    let mut all = Vec::new();
    for (member, header) in channels {
        let delay = binary::time(header.sample_zero.since(first.sample_zero))?;
        let delay = timebase.ticks_at(timebase.origin.plus(delay));
        if header.period != first.period || delay.unsigned_abs() > MAX_TICKS as u64 / 2 {
            return Err(damaged("its digital channels do not share a time axis"));
        }
        all.push(Runs { member, delay });
    }

    let mut header = Header::sampled(signals, timebase, first.period, options);
    if meta.has_analog() {
        header.warnings.push(format!(
            "its analog channels are left out, because a .sal session lacks their calibration\n  {EXPORT_ANALOG}"
        ));
    }
    if meta.has_glitch_filter() {
        header.warnings.push(
            "Logic 2's glitch filter was on, so short pulses may be missing\n  \
             turn it off and capture again"
                .to_owned(),
        );
    }
    Ok((header, Box::new(Channels { all, extent: None })))
}
