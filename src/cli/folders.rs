//! Finds the captures in folders.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::{fs, io};

use wavelint::Capture;

/// A file so named is a capture even if it is empty or damaged, and must not be passed over.
const CAPTURE_ENDINGS: [&str; 8] = [
    ".vcd", ".vcd.gz", ".csv.gz", ".fst", ".sr", ".sal", ".kvdat", ".isf",
];

/// A file to check, or a folder that gave none.
pub struct Entry {
    pub path: PathBuf,
    pub problem: Option<String>,
}

/// Files as they are given, and for each folder the captures in and under it, by name. Also gives
/// a warning for whatever might have held one, and is left out.
pub fn expand(paths: &[PathBuf]) -> (Vec<Entry>, Vec<String>) {
    let (mut entries, mut warnings) = (Vec::new(), Vec::new());
    for path in paths {
        let before = entries.len();
        let is_folder = path != Path::new("-") && path.is_dir();
        if is_folder {
            walk(path, &mut entries, &mut warnings);
        }
        if entries.len() == before {
            let problem = is_folder.then(|| {
                let folder = path.display();
                format!("no capture in {folder}\n  it has no VCD, FST or CSV, and no analyzer's or scope's own file")
            });
            let path = path.clone();
            entries.push(Entry { path, problem });
        }
    }
    (entries, warnings)
}

fn walk(folder: &Path, entries: &mut Vec<Entry>, warnings: &mut Vec<String>) {
    let listed = fs::read_dir(folder).and_then(|list| list.collect::<io::Result<Vec<_>>>());
    let mut children = match listed {
        Ok(children) => children,
        Err(error) => {
            let problem = Some(format!(
                "cannot read {}: {}",
                folder.display(),
                error.kind()
            ));
            let path = folder.to_owned();
            return entries.push(Entry { path, problem });
        }
    };
    children.sort_by_key(fs::DirEntry::file_name);
    for child in children {
        let (path, name) = (child.path(), child.file_name());
        let name = name.to_string_lossy().to_lowercase();
        let ends_in = |endings: &[&str]| endings.iter().any(|ending| name.ends_with(ending));
        let is_table = name.ends_with(".csv");
        if name.starts_with('.') {
            continue;
        } else if child.file_type().is_ok_and(|kind| kind.is_dir()) {
            walk(&path, entries, warnings);
        } else if path.is_dir() {
            // Such a link may lead in a circle.
            let path = path.display();
            warnings.push(format!("{path} is a link to a folder, and is left out"));
        } else if ends_in(&CAPTURE_ENDINGS)
            || Capture::recognises(&path)
            || is_table && is_damaged(&path)
        {
            let problem = None;
            entries.push(Entry { path, problem });
        } else if is_table {
            let path = path.display();
            warnings.push(format!("{path} holds no waveform, and is left out"));
        }
    }
}

/// A table with no waveform may be a list of parts. One that is blank, binary or unreadable is not.
fn is_damaged(table: &Path) -> bool {
    let mut start = Vec::new();
    // Opening a named pipe would wait for its writer.
    let read = (table.is_file()).then(|| fs::File::open(table)?.take(4096).read_to_end(&mut start));
    let is_utf16 = start.starts_with(b"\xff\xfe") || start.starts_with(b"\xfe\xff");
    !matches!(read, Some(Ok(_))) || start.trim_ascii().is_empty() || start.contains(&0) && !is_utf16
}
