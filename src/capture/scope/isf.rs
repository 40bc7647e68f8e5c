//! Tektronix's `.isf` files: the scope's answers to `WFMOutpre?` and `CURVe?`, as its programmer
//! manual describes them.

use std::collections::HashMap;
use std::str::FromStr;

use super::{Coding, Meaning, Number, SAVE_CSV, Segment, Waveform, require_units};
use crate::capture::binary::{self, Input, Precision, damaged, unsupported};
use crate::capture::error::{Result, quoted};
use crate::capture::reader::{Opened, Reader, Signature};
use crate::capture::source::{Cursor, Source};
use crate::capture::{OpenOptions, limits};

pub(in crate::capture) const READER: Reader = Reader::new(
    "isf",
    Signature::Start(|start| start.starts_with(b":WFMP") || start.starts_with(b":WFMO")),
    open,
);

/// The keys that are used, with the part that a scope may not leave off in capitals.
const KEYS: [&str; 16] = [
    "BYT_Nr", "BN_Fmt", "BYT_Or", "ENCdg", "WFId", "NR_Pt", "PT_Fmt", "PT_Off", "XUNit", "XINcr",
    "XZEro", "YUNit", "YMUlt", "YOFf", "YZEro", CURVE,
];
const CURVE: &str = "CURVe";
/// Real preambles have about 500 bytes.
const LONGEST_PREAMBLE: usize = 16 << 10;

fn open(source: &Source, options: &OpenOptions) -> Result<Opened> {
    let file = source.random_access()?;
    let mut input = Input::of_file(&file);
    let mut waveforms = Vec::new();
    // Files of several channels are those of single ones, end to end.
    while input.left() > 0 {
        let preamble = Preamble::read(&mut input)?;
        let data = preamble.curve(&file, &mut input)?;
        waveforms.push(preamble.waveform(data, source)?);
        limits::TRACKS.admit(waveforms.len())?;
        while matches!(input.peek(1)?, [b'\n' | b'\r' | b';', ..]) {
            input.consume(1);
        }
    }
    super::open(waveforms, Vec::new(), options)
}

/// The `KEY value;` pairs before a curve.
struct Preamble(HashMap<&'static str, String>);

impl Preamble {
    /// Reads up to the value of `:CURVE`.
    fn read(input: &mut Input) -> Result<Self> {
        let text = input.peek(LONGEST_PREAMBLE)?;
        let text = &text[..text.len().min(LONGEST_PREAMBLE)];
        let (mut pairs, mut rest) = (HashMap::new(), text);
        let cut = || damaged("its preamble ends before `:CURVE`");
        loop {
            rest = rest.trim_ascii_start();
            let length = rest
                .iter()
                .position(|byte| matches!(byte, b' ' | b';' | b'#'));
            let (word, after) = rest.split_at(length.ok_or_else(cut)?);
            rest = after.trim_ascii_start();
            let key = key_of(word);
            if key == Some(CURVE) {
                break;
            }
            let mut is_quoted = false;
            let length = rest.iter().position(|byte| {
                is_quoted ^= *byte == b'"';
                matches!(byte, b';' | b'\n') && !is_quoted
            });
            let (value, after) = rest.split_at(length.ok_or_else(cut)?);
            let value = String::from_utf8_lossy(value.trim_ascii());
            pairs.extend(key.map(|key| (key, value.trim_matches('"').to_owned())));
            rest = &after[1..];
        }
        let used = text.len() - rest.len();
        input.consume(used);
        Ok(Self(pairs))
    }

    fn text(&self, key: &str) -> Result<&str> {
        let missing = || damaged(format_args!("its preamble has no {}", key.to_uppercase()));
        self.0.get(key).map(String::as_str).ok_or_else(missing)
    }

    fn number<T: FromStr>(&self, key: &str) -> Result<T> {
        let text = self.text(key)?;
        let invalid = |_| {
            damaged(format_args!(
                "its {} is {}",
                key.to_uppercase(),
                quoted(text)
            ))
        };
        text.parse().map_err(invalid)
    }

    /// An IEEE 488.2 block: `#`, a digit, that many digits of a byte count, and the bytes.
    fn curve(&self, file: &Cursor, input: &mut Input) -> Result<Cursor> {
        if self.text("ENCdg").is_ok_and(|it| it.starts_with("ASC")) {
            return Err(unsupported(
                "a Tektronix .isf file with a curve in ASCII",
                SAVE_CSV,
            ));
        }
        let invalid = || damaged("its curve has no valid length");
        let &[b'#', digits @ b'1'..=b'9'] = input.take(2)? else {
            return Err(invalid());
        };
        let length = str::from_utf8(input.take(usize::from(digits - b'0'))?);
        let length = length.ok().and_then(|digits| digits.parse().ok());
        input.section(file, length.ok_or_else(invalid)?, 1)
    }

    fn coding(&self) -> Result<Coding> {
        let number = match (self.text("BN_Fmt")?, self.number::<u32>("BYT_Nr")?) {
            ("RI", 1) => Number::I8,
            ("RI", 2) => Number::I16,
            ("RI", 4) => Number::I32,
            ("RP", 1) => Number::U8,
            ("RP", 2) => Number::U16,
            ("RP", 4) => Number::U32,
            ("FP", 4) => Number::F32,
            (format, size) => {
                let what = format!(
                    "a Tektronix .isf file of {size}-byte {} points",
                    quoted(format)
                );
                return Err(unsupported(what, SAVE_CSV));
            }
        };
        let is_big_endian = match self.text("BYT_Or")? {
            "MSB" => true,
            "LSB" => false,
            other => return Err(damaged(format_args!("its BYT_OR is {}", quoted(other)))),
        };
        let scale: f64 = self.number("YMUlt")?;
        Ok(Coding {
            number,
            is_big_endian,
            scale,
            offset: self.number::<f64>("YZEro")? - self.number::<f64>("YOFf")? * scale,
        })
    }

    fn waveform(&self, data: Cursor, source: &Source) -> Result<Waveform> {
        require_units(self.text("XUNit")?, self.text("YUNit")?)?;
        let coding = self.coding()?;
        let (meaning, numbers_a_point) = match self.text("PT_Fmt")? {
            "Y" => (Meaning::Volts, 1),
            "ENV" => (Meaning::Peaks, 2),
            other => {
                let what = format!("a Tektronix .isf file whose PT_FMT is {}", quoted(other));
                return Err(unsupported(what, SAVE_CSV));
            }
        };
        let numbers: u64 = self.number("NR_Pt")?;
        if numbers.checked_mul(coding.number.size() as u64) != Some(data.length()) {
            return Err(damaged("NR_PT does not match the length of its curve"));
        }
        let step: f64 = self.number("XINcr")?;
        let start = self.number::<f64>("XZEro")? - self.number::<f64>("PT_Off")? * step;
        let name = self.text("WFId").ok().and_then(|id| id.split(',').next());
        let name = name.map(str::trim).filter(|name| !name.is_empty());
        limits::NAME.admit(name.map_or(0, str::len))?;
        Ok(Waveform {
            name: name.map_or_else(|| source.stem(), str::to_owned),
            meaning,
            coding,
            period: binary::period(step, Precision::Double)?.times(numbers_a_point),
            segments: vec![Segment::new(start, data)],
        })
    }
}

/// The key that a word such as `:WFMPRE:XINCR` or `XIN` spells.
fn key_of(word: &[u8]) -> Option<&'static str> {
    let word = word.rsplit(|byte| *byte == b':').next()?;
    KEYS.into_iter().find(|key| {
        let shortest = key.trim_end_matches(char::is_lowercase).len();
        let start = key.as_bytes().get(..word.len().max(shortest));
        start.is_some_and(|start| start.eq_ignore_ascii_case(word))
    })
}
