//! A recording, packed for the script. `viewer/data.js` describes the result.
//!
//! All words are made here, so that the script has nothing to decode.

use serde_json::{Value, json};

use super::blob::{Blob, Dictionary};
use super::text;
use crate::capture::{Level, Span, Ticks};
use crate::display::{Film, Frames, RegisterLog, RegisterLogs};
use crate::model::canvas::Color;
use crate::model::{Technology, Window};
use crate::render::plot::digits;
use crate::session::recording::{
    Analog, Anchor, Lane, Recording, Signal, Track, Transfers, Voltage, Word,
};
use crate::units::volts;

/// How often a recording is thinned before it is given up.
const TRIES: usize = 8;

/// The blobs of a recording, thinned until they take at most `room` bytes. `None` if they cannot.
pub(crate) fn pack(
    mut recording: Recording,
    anchors: &[Anchor],
    room: usize,
) -> Option<Vec<String>> {
    let film = recording.film.take();
    let (film, mut tracks) = rayon::join(
        || pack_film(&recording, film?, room / 3),
        || Packer::new(&recording).tracks(room * 2 / 3),
    );
    let room = room - film.as_ref().map_or(0, String::len);
    let mut bytes = recording.bytes();
    for _ in 1..TRIES {
        if tracks.len() <= room {
            break;
        }
        bytes = (bytes as f64 * 0.9 * room as f64 / tracks.len() as f64) as usize;
        recording.thin_to(bytes, anchors.to_vec());
        tracks = Packer::new(&recording).tracks(room);
    }
    (tracks.len() <= room).then(|| film.into_iter().chain([tracks]).collect())
}

/// Drops frames until the rest take at most `room` bytes.
fn pack_film(recording: &Recording, mut film: Film, room: usize) -> Option<String> {
    loop {
        let blob = Packer::new(recording).film(&film, room);
        if blob.len() <= room {
            return Some(blob);
        }
        film.frames.halve().then_some(())?;
    }
}

struct Packer<'a> {
    recording: &'a Recording,
    blob: Blob,
}

impl<'a> Packer<'a> {
    fn new(recording: &'a Recording) -> Self {
        let blob = Blob::default();
        Self { recording, blob }
    }

    /// What was there before the capture's first time is put at that.
    fn times(&mut self, times: impl Iterator<Item = Option<Ticks>> + Clone) -> Value {
        let Recording {
            timebase, extent, ..
        } = self.recording;
        let times = times.map(|time| Some(time?.max(extent.start)));
        (self.blob).steps(times, [timebase.origin.as_ns(), timebase.tick.as_ns()])
    }

    fn times_of<V>(&mut self, track: &Track<V>) -> Value {
        self.times(track.times.iter().copied().map(Some))
    }

    fn spans(&self, spans: &[Span]) -> Vec<[f64; 2]> {
        let to_ns = self.recording.to_ns();
        let ends = |span: &Span| [span.start.max(self.recording.extent.start), span.end].map(to_ns);
        spans.iter().map(ends).collect()
    }

    fn tracks(mut self, room: usize) -> String {
        let recording = self.recording;
        let mut extent = recording.window_of(recording.extent);
        extent.end = extent.end.max(extent.start + recording.sample_ns);
        let Span { start, end } = recording.focus;
        let focus = Window::around([start, end].map(recording.to_ns()));
        let lanes: Vec<Value> = recording.lanes.iter().map(|l| self.lane(l)).collect();
        let document = json!({
            "extent": extent.ends(),
            "opening": focus.within(extent).unwrap_or(extent).ends(),
            "sample": recording.sample_ns,
            "reduced": self.spans(&recording.reduced),
            "lanes": lanes,
            "transfers": self.transfers(&recording.transfers.values),
        });
        self.blob.finish(&document, room)
    }

    fn lane(&mut self, lane: &Lane) -> Value {
        let mut packed = match &lane.signal {
            Signal::Wire(track) => self.wire(track),
            Signal::Vector(width, track) => self.vector(*width, track),
            Signal::Analog(analog) => self.analog(analog),
        };
        packed["name"] = text(&lane.name).into();
        packed
    }

    fn wire(&mut self, track: &Track<Option<Level>>) -> Value {
        let code = |level: &Option<Level>| match level {
            Some(Level::Low) => 0,
            Some(Level::High) => 1,
            Some(Level::Floating) => 2,
            Some(Level::Unknown) => 3,
            Some(Level::Absent) => 4,
            None => 5,
        };
        json!({
            "kind": "logic",
            "isVector": false,
            "times": self.times_of(track),
            "values": self.blob.numbers(track.values.iter().map(code)),
            "shapes": ["low", "high", "floating", "unknown", "absent", "band"],
            "labels": ["0", "1", "Z", "X", "", ""],
        })
    }

    fn vector(&mut self, width: usize, track: &Track<Option<Word>>) -> Value {
        let mut words = Dictionary::new();
        let codes: Vec<u64> = track.values.iter().map(|&w| words.number(w)).collect();
        let look = |word: Option<Word>| match word {
            None => ("band", String::new()),
            Some(word) if word.shown == 0 => ("absent", String::new()),
            Some(word) => match digits(word, width) {
                digits if digits.contains('X') => ("unknown", digits),
                digits if digits.contains('Z') => ("floating", digits),
                digits => ("value", format!("0x{digits}")),
            },
        };
        let (shapes, labels): (Vec<_>, Vec<_>) = words.into_values().into_iter().map(look).unzip();
        json!({
            "kind": "logic",
            "isVector": true,
            "times": self.times_of(track),
            "values": self.codes(&codes, labels.len()),
            "shapes": shapes,
            "labels": labels,
        })
    }

    /// Numbers from a dictionary. Where most are new, each is the last plus one.
    fn codes(&mut self, codes: &[u64], distinct: usize) -> Value {
        match distinct > 1000 {
            true => (self.blob).steps(codes.iter().map(|&code| Some(code as i64)), [0.0, 1.0]),
            false => self.blob.numbers(codes.iter().copied()),
        }
    }

    fn analog(&mut self, analog: &Analog) -> Value {
        let mut levels: Vec<(f64, String)> = (analog.levels.iter())
            .map(|(level, name)| (*level, text(name)))
            .collect();
        if let Some((low, high)) = analog.thresholds {
            levels.push((low, format!("low below {}", volts(low))));
            levels.push((high, format!("high above {}", volts(high))));
        }
        let points = analog.samples.values.iter().chain(&analog.expected.values);
        let extremes = points.flat_map(|point| [point.low, point.high].map(f64::from));
        let range = Window::around(extremes.chain(levels.iter().map(|(level, _)| *level)));
        let range = if range.length() >= 0.0 {
            range.ends()
        } else {
            [0.0; 2]
        };
        if levels.is_empty() {
            levels.extend(range.map(|level| (level, volts(level))));
        }
        // Three digits and more of the swing, or of a flat voltage: noise below them only takes room.
        let scale = (range[1] - range[0]).max(range[1].abs() / 100.0).max(1e-9);
        let step = 10f64.powf((scale / 1000.0).log10().floor());
        let crossings = analog
            .thresholds
            .map(|(low, high)| self.crossings(analog, [low, high]));
        let expected = !analog.expected.times.is_empty();
        json!({
            "kind": "analog",
            "range": range,
            "levels": levels,
            "crossings": crossings,
            "measured": self.voltage(&analog.samples, step, analog.is_held),
            "expected": expected.then(|| self.voltage(&analog.expected, step, true)),
        })
    }

    /// The times at which a voltage passes a threshold, for the cursors to snap to.
    fn crossings(&mut self, analog: &Analog, thresholds: [f64; 2]) -> Value {
        let Track { times, values } = &analog.samples;
        let mut crossings = Vec::new();
        for (times, pair) in times.windows(2).zip(values.windows(2)) {
            let [from, to] = [pair[0].low, pair[1].low].map(f64::from);
            let are_samples = pair.iter().all(|point| point.low == point.high);
            for threshold in thresholds
                .into_iter()
                .filter(|&at| are_samples && (from < at) != (to < at))
            {
                let share = if analog.is_held {
                    1.0
                } else {
                    (threshold - from) / (to - from)
                };
                crossings.push(times[0] + (share * (times[1] - times[0]) as f64).round() as Ticks);
            }
        }
        crossings.sort_unstable();
        self.times(crossings.into_iter().map(Some))
    }

    fn voltage(&mut self, track: &Track<Voltage>, step: f64, is_held: bool) -> Value {
        let mut column = |end: fn(&Voltage) -> f32| {
            let steps =
                |volts: f32| (!volts.is_nan()).then(|| (f64::from(volts) / step).round() as i64);
            (self.blob).steps(track.values.iter().map(end).map(steps), [0.0, step])
        };
        let lows = column(|point| point.low);
        let has_bands = track.values.iter().any(|point| point.low < point.high);
        let highs = if has_bands {
            column(|point| point.high)
        } else {
            lows.clone()
        };
        json!({ "times": self.times_of(track), "lows": lows, "highs": highs, "isHeld": is_held })
    }

    fn transfers(&mut self, entries: &[Transfers]) -> Value {
        let mut words = Dictionary::new();
        let mut column = |describe: fn(&crate::display::Transfer) -> String| {
            let mut number =
                |entry: &Transfers| words.number(entry.only().map_or(String::new(), describe));
            entries.iter().map(&mut number).collect::<Vec<u64>>()
        };
        let kinds = column(|transfer| transfer.kind.to_string());
        let bytes = column(|transfer| {
            let digits = usize::from(transfer.bits.max(8).div_ceil(4));
            let value = transfer.word.or(transfer.byte.map(u32::from));
            value.map_or("?".to_owned(), |value| format!("0x{value:0digits$X}"))
        });
        let meanings = column(|transfer| transfer.to_string());
        let words: Vec<String> = words.into_values().iter().map(|word| text(word)).collect();
        // The script searches both by halves.
        let rising = |end: fn(Span) -> Ticks| {
            entries.iter().scan(Ticks::MIN, move |latest, entry| {
                *latest = end(entry.span()).max(*latest);
                Some(Some(*latest))
            })
        };
        json!({
            "starts": self.times(rising(|span| span.start)),
            "ends": self.times(rising(|span| span.end)),
            "counts": self.blob.numbers(entries.iter().map(Transfers::count)),
            "kinds": self.codes(&kinds, 0),
            "bytes": self.codes(&bytes, 0),
            "meanings": self.codes(&meanings, words.len()),
            "words": words,
        })
    }

    fn film(mut self, film: &Film, room: usize) -> String {
        let RegisterLogs { all, unread } = &film.registers;
        let has_chips = all.iter().any(|log| log.chip > 0);
        let registers: Vec<Value> = all
            .iter()
            .map(|log| self.register(log, has_chips))
            .collect();
        let document = json!({
            "film": self.frames(&film.frames),
            "registers": registers,
            "unread": self.spans(unread),
        });
        self.blob.finish(&document, room)
    }

    fn frames(&mut self, frames: &Frames) -> Value {
        let (to_ns, start) = (self.recording.to_ns(), self.recording.extent.start);
        let mut end = 0;
        let list = frames.all.iter().map(|frame| {
            end += frame.changes.len();
            let [width, height] = frame.size;
            let time = to_ns(frame.time.max(start));
            json!({ "time": time, "width": width, "height": height, "end": end, "text": frame.text })
        });
        let list: Vec<Value> = list.collect();
        let dots = frames.all.iter().flat_map(|frame| &frame.changes);
        let rgb = |color: Color| u32::from_be_bytes([0, color.0, color.1, color.2]);
        let look = frames.technology.look();
        let palette = [look.glass, look.off, look.on, look.unknown].map(rgb);
        json!({
            "bezel": format!("#{:06x}", rgb(look.bezel)),
            "glass": format!("#{:06x}", palette[0]),
            "palette": palette,
            "hasGrid": !matches!(frames.technology, Technology::Tft | Technology::Digits),
            "frames": list,
            "incomplete": self.spans(&frames.incomplete),
            "dots": self.blob.steps(dots.clone().map(|dot| Some(dot.index.into())), [0.0, 1.0]),
            "shades": self.blob.numbers(dots.clone().map(|dot| dot.shade.0.into())),
            "written": self.times(dots.map(|dot| dot.written())),
        })
    }

    fn register(&mut self, log: &RegisterLog, has_chips: bool) -> Value {
        let mut values = Dictionary::new();
        let codes: Vec<u64> = log
            .changes
            .iter()
            .map(|(_, value)| values.number(*value))
            .collect();
        let word = |(value, is_sure): (Option<i64>, bool)| {
            let doubt = if is_sure { "" } else { " assumed" };
            match value {
                None => "–".to_owned(),
                Some(value @ ..10) => format!("{value}{doubt}"),
                Some(value) => format!("{value} (0x{value:02X}){doubt}"),
            }
        };
        let words: Vec<String> = values.into_values().into_iter().map(word).collect();
        let chip = if has_chips {
            format!("chip {}: ", log.chip + 1)
        } else {
            String::new()
        };
        json!({
            "name": text(&(chip + &log.name)),
            "values": self.codes(&codes, words.len()),
            "times": self.times(log.changes.iter().map(|(time, _)| Some(*time))),
            "words": words,
        })
    }
}
