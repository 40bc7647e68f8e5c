//! The member `meta.json`, in which a session describes its channels.

use serde_json::Value;

use super::EXPORT_CSV;
use crate::capture::binary::{damaged, unsupported};
use crate::capture::error::Result;
use crate::capture::{Signal, SignalKind, limits};

pub(super) struct Meta(Value);

/// A digital channel that was recorded.
pub(super) struct Recorded<'a> {
    pub number: u64,
    pub member: &'a str,
}

/// A time of day, in two parts because one float would not hold its nanoseconds.
#[derive(Clone, Copy, Debug)]
pub(super) struct UnixTime {
    pub milliseconds: u64,
    pub fraction: f64,
}

impl UnixTime {
    /// In seconds, to the picosecond.
    pub fn since(self, earlier: Self) -> f64 {
        let whole = i128::from(self.milliseconds) - i128::from(earlier.milliseconds);
        ((whole as f64 + (self.fraction - earlier.fraction)) * 1e9).round() / 1e12
    }
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

/// The number of the digital channel that an entry refers to. Its key changed in version 16.
fn digital_number(entry: &Value) -> Option<u64> {
    let number = entry["deviceChannel"].as_u64().or(entry["index"].as_u64());
    number.filter(|_| entry["type"] == "Digital")
}

impl Meta {
    pub fn parse(text: &str) -> Result<Self> {
        let invalid = |_| damaged("the `meta.json` of this Saleae session is not JSON");
        Ok(Self(serde_json::from_str(text).map_err(invalid)?))
    }

    fn data(&self) -> &Value {
        &self.0["data"]
    }

    fn unknown_layout<T>(&self) -> Result<T> {
        let what = match self.0["version"].as_u64() {
            Some(version) => {
                format!("a Saleae .sal session with a `meta.json` of version {version}")
            }
            None => "a Saleae .sal session of an unknown version".to_owned(),
        };
        Err(unsupported(what, EXPORT_CSV))
    }

    /// In the order of their numbers.
    pub fn digital_channels(&self) -> Result<Vec<Recorded<'_>>> {
        let entries = items(&self.0["binData"]);
        limits::TRACKS.admit(entries.len())?;
        let mut channels = Vec::new();
        for entry in entries.iter().filter(|entry| entry["type"] == "Digital") {
            let (Some(number), Some(file)) = (digital_number(entry), entry["file"].as_str()) else {
                return self.unknown_layout();
            };
            let member = file.trim_start_matches("./");
            if channels
                .iter()
                .any(|known: &Recorded| known.member == member)
            {
                return Err(damaged("two of its channels share a file"));
            }
            channels.push(Recorded { number, member });
        }
        if channels.is_empty() && !self.has_analog() {
            return self.unknown_layout();
        }
        channels.sort_by_key(|channel| channel.number);
        Ok(channels)
    }

    pub fn has_analog(&self) -> bool {
        (items(&self.0["binData"]).iter()).any(|entry| entry["type"] == "Analog")
    }

    pub fn signal(&self, number: u64) -> Result<Signal> {
        // Version 10 describes the channel in the row itself.
        let is_its_row =
            |row: &&Value| digital_number(&row["channel"]).or(digital_number(row)) == Some(number);
        let row = items(&self.data()["rowsSettings"]).iter().find(is_its_row);
        let name = row.and_then(|row| row["name"].as_str());
        let name = name.filter(|name| !name.trim().is_empty());
        let name = name.map_or(format!("Channel {number}"), str::to_owned);
        limits::NAME.admit(name.len())?;
        Ok(Signal {
            role: self.role(number),
            ..Signal::flat(name, SignalKind::WIRE)
        })
    }

    /// What the first analyzer that is set up on a channel calls it.
    fn role(&self, number: u64) -> Option<String> {
        items(&self.data()["analyzers"])
            .iter()
            .find_map(|analyzer| {
                let is_on_it = |input: &&Value| {
                    let setting = &input["setting"];
                    setting["type"] == "Channel" && setting["value"] == number
                };
                let title =
                    items(&analyzer["settings"]).iter().find(is_on_it)?["title"].as_str()?;
                let role = match (analyzer["type"].as_str(), title) {
                    // Its inputs are numbered from D0, whichever lines of the bus they are on.
                    (Some("Simple Parallel"), _) => return None,
                    (Some("SPI"), "Enable") => "CS",
                    (Some("SPI"), "Clock") => "SCLK",
                    _ => title.trim_end_matches(" Signal"),
                };
                limits::NAME.admit(role.len()).ok().map(|_| role.to_owned())
            })
    }

    pub fn capture_start(&self) -> Result<UnixTime> {
        let start = &self.data()["captureStartTime"];
        let milliseconds = start["unixTimeMilliseconds"].as_u64();
        match milliseconds.zip(start["fractionalMilliseconds"].as_f64()) {
            Some((milliseconds, fraction)) => Ok(UnixTime {
                milliseconds,
                fraction,
            }),
            None => self.unknown_layout(),
        }
    }

    /// Where Logic 2 shows time 0, in seconds from the start of the capture.
    pub fn time_zero(&self) -> f64 {
        let is_trigger = self.data()["timeManager"]["t0"]["type"] == "trigger";
        // A trigger that never fired has the time -1.
        let trigger = self.data()["digitalTriggerTime"].as_f64();
        (trigger.filter(|time| is_trigger && *time >= 0.0)).unwrap_or_default()
    }

    pub fn has_glitch_filter(&self) -> bool {
        let is_on = |key: &&str| self.data()[key]["glitchFilter"]["enabled"] == true;
        ["captureSettings", "legacySettings"].iter().any(is_on)
    }
}
