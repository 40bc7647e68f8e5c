//! The INI file in which a session describes its channels.

use std::collections::BTreeMap;

use crate::capture::error::{Fault, Result, quoted};
use crate::capture::limits;
use crate::units::Hertz;

#[derive(Debug, Default)]
pub(super) struct Metadata {
    pub rate: Option<Hertz>,
    /// What the names of the members that hold logic samples start with.
    pub capture_file: Option<String>,
    /// Bytes in a logic sample.
    pub unit: usize,
    /// Names by channel number, counted from 1.
    pub logic: BTreeMap<usize, String>,
    pub analog: BTreeMap<usize, String>,
    /// How many probes have a name but no bit in a sample.
    pub unstored: usize,
    pub has_other_devices: bool,
}

impl Metadata {
    pub fn parse(text: &str) -> Result<Self> {
        let mut found = Self::default();
        let mut in_device = false;
        for line in text.trim_start_matches('\u{feff}').lines().map(str::trim) {
            if let Some(section) = line.strip_prefix('[') {
                in_device = section == "device 1]";
                found.has_other_devices |= !in_device && section.starts_with("device");
            } else if let Some((key, value)) = line.split_once('=').filter(|_| in_device) {
                found.set(key.trim(), value.trim())?;
            }
        }
        // Some drivers name all of the device's probes, but store only the first eight.
        let unstored = found.logic.split_off(&(8 * found.unit + 1));
        found.unstored = unstored.len();
        match unstored.keys().next() {
            _ if !found.logic.is_empty() || !found.analog.is_empty() => Ok(found),
            Some(number) => Err(Fault::malformed(format!(
                "its metadata has probe{number}, for which a unitsize of {} has no room",
                found.unit
            ))),
            None => Err(Fault::malformed("its metadata names no channels")),
        }
    }

    fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let invalid = || Fault::malformed(format!("its metadata has a {key} of {}", quoted(value)));
        let numbered = |prefix| {
            let number = key.strip_prefix(prefix)?.parse().ok();
            number.filter(|number: &usize| *number > 0)
        };
        match key {
            "samplerate" if matches!(value, "" | "0" | "0 Hz") => {}
            "samplerate" => self.rate = Some(value.parse().map_err(|_| invalid())?),
            "capturefile" => self.capture_file = Some(value.to_owned()),
            "unitsize" => {
                let unit: u64 = value.parse().map_err(|_| invalid())?;
                self.unit = limits::UNIT.admit(unit)?;
            }
            _ => {
                if let Some(number) = numbered("probe") {
                    self.logic.insert(number, name(value)?);
                } else if let Some(number) = numbered("analog") {
                    self.analog.insert(number, name(value)?);
                    limits::CHANNELS.admit(self.analog.len())?;
                }
            }
        }
        Ok(())
    }
}

/// Undoes the escapes of GLib's key files.
fn name(value: &str) -> Result<String> {
    limits::NAME.admit(value.len())?;
    let parts = value.split("\\\\").map(|part| part.replace("\\s", " "));
    Ok(parts.collect::<Vec<_>>().join("\\"))
}
