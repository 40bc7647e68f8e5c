//! Reads a VCD up to its first value.

use std::collections::HashMap;
use std::io::{BufRead, BufReader};

use super::{EXTENDED, is_space};
use crate::capture::encoding::without_bom;
use crate::capture::error::{Fault, Result, quoted};
use crate::capture::limits;
use crate::capture::nets::{Declarations, Holds};
use crate::capture::origin::{Origin, keep};
use crate::capture::source::Stream;
use crate::units::Seconds;

#[derive(Default)]
pub(super) struct Definitions {
    pub declarations: Declarations,
    /// The net that each identifier stands for.
    pub codes: HashMap<Vec<u8>, usize>,
    pub origin: Origin,
    pub body_offset: u64,
    /// Whether a value comes before the first time.
    pub opens_untimed: bool,
}

pub(super) fn read(text: Stream) -> Result<Definitions> {
    let mut words = Words {
        text: BufReader::new(text),
        word: Vec::new(),
        start: 0,
        end: 0,
    };
    let mut found = Definitions::default();
    loop {
        words.expect()?;
        let start = words.start;
        let more = found.command(&mut words);
        if !more.map_err(|fault| fault.at(start))? {
            break;
        }
    }
    if found.codes.is_empty() {
        let problem = "the header declares no signals\n  dump some, as with $dumpvars in Verilog";
        return Err(Fault::malformed(problem).at(found.body_offset));
    }
    found.opens_untimed = words.value_comes_first()?;
    Ok(found)
}

impl Definitions {
    /// Reads the command whose first word has been read, and says whether the header goes on.
    fn command(&mut self, words: &mut Words) -> Result<bool> {
        match without_bom(&words.word) {
            b"$var" => self.variable(words)?,
            b"$scope" => {
                let text = words.text_to_end()?;
                let name = text.split_once(' ').map_or("", |(_kind, name)| name);
                self.declarations.enter(name.to_owned())?;
            }
            b"$upscope" => self.declarations.leave(),
            b"$timescale" => self.origin.timescale = Some(timescale(&words.text_to_end()?)?),
            b"$timezero" => self.origin.time_zero = time_zero(&words.text_to_end()?)?,
            b"$version" => words.remark(&mut self.origin.version)?,
            b"$comment" => words.remark(&mut self.origin.comments)?,
            b"$enddefinitions" => {
                self.body_offset = words.end;
                return Ok(false);
            }
            b"$dumpvars" | b"$dumpall" | [b'#', b'0'..=b'9' | b'-', ..]
                if !self.codes.is_empty() =>
            {
                self.body_offset = words.start;
                return Ok(false);
            }
            b"$end" | b"" => {}
            [b'$', ..] => words.remark(&mut String::new())?,
            // sigrok-cli prints lines of its own above the header.
            word if self.codes.is_empty() => keep(&mut self.origin.comments, word),
            word => {
                let problem = format!("{} is no part of a VCD header", quoted(word));
                return Err(Fault::malformed(problem));
            }
        }
        Ok(true)
    }

    fn variable(&mut self, words: &mut Words) -> Result<()> {
        let malformed =
            || Fault::malformed("a $var needs a type, a width, an identifier and a name");
        let kind = words.expect()?.to_ascii_lowercase();
        let width = words.expect()?;
        // A plain VCD may have the type `port` too, but never a range for its width.
        if kind == b"port" && width.starts_with(b"[") {
            return Err(Fault::malformed(EXTENDED));
        }
        let width = str::from_utf8(width).ok();
        let width = width
            .and_then(|width| width.parse().ok())
            .ok_or_else(malformed)?;
        let code = words.expect()?.to_vec();
        limits::NAME.admit(code.len())?;
        let reference = words.text_to_end()?;
        if reference.is_empty() || code.iter().any(u8::is_ascii_control) {
            return Err(malformed());
        }
        let holds = match kind.as_slice() {
            b"real" | b"realtime" | b"shortreal" | b"real_parameter" => Holds::Real,
            b"string" | b"event" => Holds::Other,
            _ => Holds::Bits(width),
        };
        let next = self.codes.len();
        let net = *self.codes.entry(code).or_insert(next);
        self.declarations.declare(&reference, holds, net)
    }
}

fn timescale(text: &str) -> Result<Seconds> {
    let unit = text.parse().ok().filter(|unit| *unit > Seconds::default());
    unit.ok_or_else(|| {
        let text = quoted(text);
        Fault::malformed(format!(
            "the timescale {text} is not a time above zero, such as 1 ns"
        ))
    })
}

fn time_zero(text: &str) -> Result<i64> {
    let problem = || format!("the $timezero {} is not a whole number", quoted(text));
    text.parse().map_err(|_| Fault::malformed(problem()))
}

struct Words {
    text: BufReader<Stream>,
    word: Vec<u8>,
    /// Where `word` starts and ends in the text.
    start: u64,
    end: u64,
}

impl Words {
    /// Moves to the next word, and says whether there is one.
    fn advance(&mut self) -> Result<bool> {
        self.word.clear();
        loop {
            let block = self.text.fill_buf()?;
            let mut spaces = 0;
            if self.word.is_empty() {
                spaces = block.iter().take_while(|byte| is_space(**byte)).count();
            }
            let rest = &block[spaces..];
            let length = rest.iter().take_while(|byte| !is_space(**byte)).count();
            let done = length < rest.len() || block.is_empty();
            if self.word.is_empty() && length > 0 {
                self.start = self.end + spaces as u64;
            }
            self.word.extend_from_slice(&rest[..length]);
            self.text.consume(spaces + length);
            self.end += (spaces + length) as u64;
            let admitted = limits::TOKEN.admit(self.word.len());
            admitted.map_err(|limit| Fault::from(limit).at(self.start))?;
            if done {
                return Ok(!self.word.is_empty());
            }
        }
    }

    fn expect(&mut self) -> Result<&[u8]> {
        if !self.advance()? {
            let problem = "the file ends inside its header, before $enddefinitions\n  \
                it was cut short; write or copy it again";
            return Err(Fault::malformed(problem).at(self.start));
        }
        Ok(&self.word)
    }

    /// The words up to `$end`, joined by spaces.
    fn text_to_end(&mut self) -> Result<String> {
        let mut text = Vec::new();
        loop {
            match self.expect()? {
                b"$end" => return Ok(String::from_utf8_lossy(text.trim_ascii()).into_owned()),
                b"$var" | b"$scope" | b"$upscope" | b"$enddefinitions" => {
                    return Err(Fault::malformed("this command has no $end"));
                }
                word => text.extend(word.iter().chain(b" ")),
            }
            limits::NAME.admit(text.len() - 1)?;
        }
    }

    fn remark(&mut self, remarks: &mut String) -> Result<()> {
        loop {
            let word = self.expect()?;
            keep(remarks, word.strip_suffix(b"$end").unwrap_or(word));
            if word.ends_with(b"$end") {
                return Ok(());
            }
        }
    }

    fn value_comes_first(&mut self) -> Result<bool> {
        let mut in_comment = false;
        loop {
            match self.word.as_slice() {
                word if in_comment => in_comment = !word.ends_with(b"$end"),
                b"$comment" => in_comment = true,
                [b'$', ..] => {}
                word => return Ok(!word.starts_with(b"#")),
            }
            if !self.advance()? {
                return Ok(false);
            }
        }
    }
}
