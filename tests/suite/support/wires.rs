//! A dump as single wires, to be stripped of its names, shuffled, cut or disturbed.

use std::fmt::Write;
use std::io::{Cursor, Read};

use super::Random;

/// One wire: its name, and each level with its time in nanoseconds.
#[derive(Clone, Debug)]
pub struct Wire {
    pub name: String,
    pub levels: Vec<(u64, char)>,
}

#[derive(Clone, Debug)]
pub struct Wires {
    pub all: Vec<Wire>,
    pub end: u64,
}

impl Wires {
    /// Reads a VCD or an FST with `wellen`. The bits of a vector lie side by side.
    pub fn read(path: &str) -> Self {
        let mut bytes = std::fs::read(path).unwrap();
        if path.ends_with(".gz") {
            let packed = std::mem::take(&mut bytes);
            flate2::read::GzDecoder::new(&packed[..])
                .read_to_end(&mut bytes)
                .unwrap();
        }
        let mut wave = wellen::simple::read_from_reader(Cursor::new(bytes)).unwrap();
        let hierarchy = wave.hierarchy();
        let scale = hierarchy.timescale().unwrap();
        let unit_ns =
            f64::from(scale.factor) * 10f64.powi(i32::from(scale.unit.to_exponent().unwrap()) + 9);
        let mut nets: Vec<(String, wellen::SignalRef)> = Vec::new();
        for var in hierarchy.all_vars().map(|var| &hierarchy[var]) {
            if nets.iter().all(|(_, net)| *net != var.signal_ref()) {
                nets.push((var.name(hierarchy).to_owned(), var.signal_ref()));
            }
        }
        wave.load_signals(&Vec::from_iter(nets.iter().map(|(_, net)| *net)));
        let time = |index: usize| (wave.time_table()[index] as f64 * unit_ns).round() as u64;
        let mut all = Vec::new();
        for (name, net) in nets {
            let mut bits: Vec<Vec<(u64, char)>> = Vec::new();
            for (index, value) in wave.get_signal(net).unwrap().iter_changes() {
                let wellen::SignalValueRef::BitVec(value) = value else {
                    continue;
                };
                let digits = value.bit_string().replace('u', "x");
                bits.resize(digits.len(), Vec::new());
                for (levels, digit) in bits.iter_mut().zip(digits.chars().rev()) {
                    if levels.last().is_none_or(|last| last.1 != digit) {
                        levels.push((time(index as usize), digit));
                    }
                }
            }
            let is_vector = bits.len() > 1;
            for (bit, levels) in bits.into_iter().enumerate() {
                let name = if is_vector {
                    format!("{name}{bit}")
                } else {
                    name.clone()
                };
                all.push(Wire { name, levels });
            }
        }
        Self {
            all,
            end: time(wave.time_table().len() - 1),
        }
    }

    pub fn wire(&mut self, name: &str) -> &mut Wire {
        let found = self.all.iter_mut().find(|wire| wire.name == name);
        found.unwrap_or_else(|| panic!("no wire {name}"))
    }

    pub fn inverting(mut self, name: &str) -> Self {
        for (_, level) in &mut self.wire(name).levels {
            *level = match *level {
                '0' => '1',
                '1' => '0',
                other => other,
            };
        }
        self
    }

    /// As if the capture had started at `time`.
    pub fn starting_at(mut self, time: u64) -> Self {
        for wire in &mut self.all {
            let passed = wire.levels.partition_point(|level| level.0 <= time);
            wire.levels.drain(..passed.saturating_sub(1));
            wire.levels
                .iter_mut()
                .for_each(|level| level.0 = level.0.saturating_sub(time));
        }
        self.end -= time;
        self
    }

    /// Moves each change to the next multiple of `period`.
    pub fn sampled_every(mut self, period: u64) -> Self {
        let levels = self.all.iter_mut().flat_map(|wire| &mut wire.levels);
        levels.for_each(|level| level.0 = level.0.next_multiple_of(period));
        self.end = self.end.next_multiple_of(period);
        self
    }

    /// Adds two still wires, a PWM, and one that toggles at random.
    pub fn with_strangers(mut self, random: &mut Random) -> Self {
        let (half_period, end) = (self.end / (500 + random.below(4000) as u64) + 1, self.end);
        let mut toggling = |name: &str, step: &mut dyn FnMut() -> u64| {
            let times = std::iter::successors(Some(0), |time| Some(time + step()));
            let levels = times
                .take_while(|&time| time < end)
                .zip(['0', '1'].into_iter().cycle());
            self.all.push(Wire {
                name: name.to_owned(),
                levels: levels.collect(),
            });
        };
        toggling("pwm", &mut || half_period);
        toggling("noise", &mut || {
            1 + random.below((end / 20) as usize) as u64
        });
        for (name, level) in [("ground", '0'), ("open", '1')] {
            self.all.push(Wire {
                name: name.to_owned(),
                levels: vec![(0, level)],
            });
        }
        self
    }

    /// Shuffles the wires. Those whose names differ only in a number stay side by side, in either
    /// order, if there are four or more.
    pub fn shuffled(mut self, random: &mut Random) -> Self {
        let stem = |wire: &Wire| {
            wire.name
                .trim_end_matches(|c: char| c.is_ascii_digit())
                .to_owned()
        };
        let mut groups: Vec<Vec<Wire>> = Vec::new();
        for group in self.all.chunk_by(|a, b| stem(a) == stem(b)) {
            let size = if group.len() >= 4 { group.len() } else { 1 };
            groups.extend(group.chunks(size).map(<[Wire]>::to_vec));
        }
        self.all.clear();
        while !groups.is_empty() {
            let mut group = groups.swap_remove(random.below(groups.len()));
            if random.below(2) == 1 {
                group.reverse();
            }
            self.all.extend(group);
        }
        self
    }

    /// The name that [`Self::bare_vcd`] gives a wire.
    pub fn channel(&self, name: &str) -> String {
        format!(
            "D{}",
            self.all.iter().position(|wire| wire.name == name).unwrap()
        )
    }

    /// With the channels called D0, D1 and so on.
    pub fn bare_vcd(&self) -> String {
        self.vcd_with(|channel, _| format!("D{channel}"))
    }

    pub fn vcd(&self) -> String {
        self.vcd_with(|_, name| name.to_owned())
    }

    fn vcd_with(&self, name: impl Fn(usize, &str) -> String) -> String {
        let mut vcd = "$version Icarus Verilog $end\n$timescale 1 ns $end\n".to_owned();
        let mut changes = Vec::new();
        for (channel, wire) in self.all.iter().enumerate() {
            writeln!(
                vcd,
                "$var wire 1 w{channel} {} $end",
                name(channel, &wire.name)
            )
            .unwrap();
            changes.extend(
                wire.levels
                    .iter()
                    .map(|&(time, level)| (time, level, channel)),
            );
        }
        vcd += "$enddefinitions $end\n";
        changes.sort_by_key(|change| change.0);
        for instant in changes.chunk_by(|a, b| a.0 == b.0) {
            writeln!(vcd, "#{}", instant[0].0).unwrap();
            instant
                .iter()
                .for_each(|(_, level, channel)| writeln!(vcd, "{level}w{channel}").unwrap());
        }
        vcd + &format!("#{}\n", self.end + 1)
    }
}
