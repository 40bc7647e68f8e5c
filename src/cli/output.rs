//! Standard output for results, standard error for remarks, and files written whole.

use std::fmt::{self, Display};
use std::fs;
use std::io::{self, BufWriter, IsTerminal, Seek, Write};
use std::path::Path;

use anstyle::AnsiColor;
use wavelint::plot::ImageFormat;

use super::{Result, progress};

/// Somewhere to write, from whichever thread a pass over a capture is on.
pub type Sink = dyn Write + Send;

/// Prints a result. A reader that has gone away is no error, so the exit code stays the verdict's.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = stdout();
    finish(write(&mut out), &mut out)
}

/// Standard output, for a result that is streamed. [`finish`] ends it.
pub fn stdout() -> impl Write + Send {
    if io::stdout().is_terminal() {
        progress::dismiss();
    }
    BufWriter::with_capacity(1 << 16, anstream::stdout())
}

/// How wide a picture on standard output may be, if that takes colours.
pub fn colour_columns() -> Option<usize> {
    let size = terminal_size::terminal_size_of(io::stdout());
    (anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never)
        .then(|| size.map_or(usize::MAX, |(width, _)| width.0.into()))
}

pub fn finish(written: io::Result<()>, out: &mut impl Write) -> io::Result<()> {
    match written.and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}

/// JSON allows the control codes from DEL on in a string, and a terminal would act on them.
pub fn json(out: &mut dyn Write, document: &impl serde::Serialize) -> io::Result<()> {
    let text = serde_json::to_string_pretty(document)?;
    let mut written = 0;
    for (at, code) in text
        .char_indices()
        .filter(|(_, c)| ('\x7f'..='\u{9f}').contains(c))
    {
        write!(out, "{}\\u{:04x}", &text[written..at], u32::from(code))?;
        written = at + code.len_utf8();
    }
    writeln!(out, "{}", &text[written..])
}

/// Passes on what `write` writes, without its styles.
pub fn without_colour(
    out: &mut dyn Write,
    write: impl FnOnce(&mut Sink) -> Result<()>,
) -> Result<()> {
    let mut plain = anstream::StripStream::new(Vec::new());
    write(&mut plain)?;
    Ok(out.write_all(&plain.into_inner())?)
}

#[derive(Clone, Copy)]
pub enum Label {
    Error,
    Warning,
}

impl Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Error => "error",
            Self::Warning => "warning",
        })
    }
}

pub fn error(message: &dyn Display) {
    remark(Label::Error, message);
}

pub fn warning(message: &dyn Display) {
    remark(Label::Warning, message);
}

/// A message may quote a file, whose control codes and overrides of direction must not take effect.
pub fn inert(message: &str) -> String {
    let steers = |c: char| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    message.replace(
        |c: char| c.is_control() && c != '\n' || steers(c),
        "\u{fffd}",
    )
}

pub fn remark(label: Label, message: &dyn Display) {
    let colour = match label {
        Label::Error => AnsiColor::Red,
        Label::Warning => AnsiColor::Yellow,
    };
    let (style, message) = (colour.on_default().bold(), inert(&message.to_string()));
    // With standard error gone, there is nowhere left to complain.
    progress::suspend(|| {
        drop(writeln!(
            anstream::stderr(),
            "{style}{label}:{style:#} {message}"
        ))
    });
}

/// Refuses an output path that is one of the job's inputs, or that has no folder to go into.
pub fn vet_target(output: &Path, inputs: &[&Path]) -> Result<()> {
    let folder = output.parent().filter(|folder| *folder != Path::new(""));
    if let Some(folder) = folder.filter(|folder| !folder.is_dir()) {
        let (output, folder) = (output.display(), folder.display());
        return Err(format!("cannot write {output}: there is no folder {folder}").into());
    }
    if output.is_dir() {
        return Err(format!("cannot write {}: it is a folder", output.display()).into());
    }
    let Ok(target) = fs::canonicalize(output) else {
        return Ok(());
    };
    let is_target = |&input: &&Path| {
        // The shell may have opened standard input on the very file.
        let is_stdin = input == Path::new("-");
        let input = if is_stdin {
            Path::new("/dev/stdin")
        } else {
            input
        };
        fs::canonicalize(input).is_ok_and(|input| input == target)
    };
    if inputs.iter().any(is_target) {
        let output = output.display();
        return Err(format!("{output} is an input of this run\n  write to another file").into());
    }
    Ok(())
}

/// The same for a picture, whose format it gives.
pub fn vet_picture(path: &Path, inputs: &[&Path]) -> Result<ImageFormat> {
    vet_target(path, inputs)?;
    ImageFormat::from_path(path).ok_or_else(|| {
        let path = path.display();
        format!("cannot tell what to write to {path}\n  end its name in .png or .svg").into()
    })
}

/// Writes a file whole or not at all, and never over one of `inputs`.
pub fn write_file(
    path: &Path,
    inputs: &[&Path],
    write: impl FnOnce(&mut Sink) -> Result<()>,
) -> Result<()> {
    vet_target(path, inputs)?;
    let failed = |error: io::Error| format!("cannot write {}: {}", path.display(), error.kind());
    let folder = path.parent().filter(|folder| *folder != Path::new(""));
    let folder = folder.unwrap_or(Path::new("."));
    // The slow part goes into a file without a name, which an interrupt does not leave behind.
    let mut out = BufWriter::new(tempfile::tempfile_in(folder).map_err(failed)?);
    write(&mut out).map_err(|error| format!("cannot write {}: {error}", path.display()))?;
    let content = out
        .into_inner()
        .map_err(|error| failed(error.into_error()))?;
    Ok(publish(content, folder, path).map_err(failed)?)
}

/// Copies `content` to a draft in `folder`, and renames that to `path`.
fn publish(mut content: fs::File, folder: &Path, path: &Path) -> io::Result<()> {
    // Opened like any new file, so that it gets the usual permissions.
    let mut draft = tempfile::Builder::new()
        .prefix(".wavelint")
        .make_in(folder, |path| fs::File::create_new(path))?;
    content.rewind()?;
    io::copy(&mut content, draft.as_file_mut())?;
    draft.persist(path)?;
    Ok(())
}
