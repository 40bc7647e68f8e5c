//! Finds the captures in folders.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::{fs, io};

use wavelint::Capture;

use super::{Result, output};

/// A file so named is a capture even if it is empty or damaged, and must not be passed over.
const CAPTURE_ENDINGS: [&str; 8] = [
    ".vcd", ".vcd.gz", ".csv.gz", ".fst", ".sr", ".sal", ".kvdat", ".isf",
];

/// Files of instruments and simulators. One that cannot be read is left out with a warning.
const FOREIGN_ENDINGS: [&str; 15] = [
    ".dsl",
    ".dwf3work",
    ".evcd",
    ".fsdb",
    ".ghw",
    ".ila",
    ".logicdata",
    ".lxt",
    ".lxt2",
    ".psdata",
    ".stp",
    ".trc",
    ".wdb",
    ".wfm",
    ".wlf",
];

/// A capture to check, or a folder that gave none.
pub struct Entry {
    /// More than one only if they are to be merged.
    pub paths: Vec<PathBuf>,
    pub problem: Option<String>,
}

impl Entry {
    pub fn merged(entries: Vec<Self>) -> Self {
        Self {
            problem: entries.iter().find_map(|entry| entry.problem.clone()),
            paths: entries.into_iter().flat_map(|entry| entry.paths).collect(),
        }
    }

    /// Its paths, and the files in those that are exports.
    pub fn files(&self) -> Vec<PathBuf> {
        let exported = self.paths.iter().flat_map(Capture::files_of_export);
        exported.chain(self.paths.iter().cloned()).collect()
    }

    fn of(paths: Vec<PathBuf>) -> Self {
        Self {
            paths,
            problem: None,
        }
    }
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
            let paths = vec![path.clone()];
            entries.push(Entry { paths, problem });
        }
    }
    (entries, warnings)
}

/// What makes up the one capture that a command reads. To `merge`, that is every file that is
/// named or lies in a named folder.
pub fn one_capture(paths: &[PathBuf], merge: bool) -> Result<Vec<PathBuf>> {
    const SEVERAL: &str =
        "this command reads one capture\n  to read several files as one, give --merge";
    if !merge {
        return (paths.len() == 1)
            .then(|| paths.to_vec())
            .ok_or(SEVERAL.into());
    }
    let (entries, warnings) = expand(paths);
    warnings.iter().for_each(|warning| output::warning(warning));
    let Entry { paths, problem } = Entry::merged(entries);
    problem.map_or(Ok(paths), |problem| Err(problem.into()))
}

/// Every file that may be read for `paths`, and so must not be written over.
pub fn inputs(paths: &[PathBuf]) -> Vec<PathBuf> {
    expand(paths).0.iter().flat_map(Entry::files).collect()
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
            let paths = vec![folder.to_owned()];
            return entries.push(Entry { paths, problem });
        }
    };
    children.sort_by_key(fs::DirEntry::file_name);
    let export = Capture::files_of_export(folder);
    if !export.is_empty() {
        entries.push(Entry::of(vec![folder.to_owned()]));
    }
    for child in children {
        let (path, name) = (child.path(), child.file_name());
        let name = name.to_string_lossy().to_lowercase();
        let ends_in = |endings: &[&str]| endings.iter().any(|ending| name.ends_with(ending));
        let is_table = name.ends_with(".csv");
        if name.starts_with('.') || export.contains(&path) {
            continue;
        } else if child.file_type().is_ok_and(|kind| kind.is_dir()) {
            walk(&path, entries, warnings);
        } else if path.is_dir() {
            // Such a link may lead in a circle.
            let path = path.display();
            warnings.push(format!("{path} is a link to a folder, and is left out"));
        } else if path.exists() && !path.is_file() {
            // Opening a named pipe would wait for its writer.
            warnings.push(format!(
                "{} is no regular file, and is left out",
                path.display()
            ));
        } else if ends_in(&CAPTURE_ENDINGS)
            || Capture::recognises(&path)
            || is_table && is_damaged(&path)
        {
            entries.push(Entry::of(vec![path]));
        } else if is_table {
            let path = path.display();
            warnings.push(format!("{path} holds no waveform, and is left out"));
        } else if ends_in(&FOREIGN_ENDINGS) {
            let path = path.display();
            warnings.push(format!("{path} is in a format that cannot be read, and is left out; export it as VCD or CSV"));
        }
    }
}

/// A table with no waveform may be a list of parts. One that is blank, binary or unreadable is not.
fn is_damaged(table: &Path) -> bool {
    let mut start = Vec::new();
    let read = fs::File::open(table).and_then(|file| file.take(4096).read_to_end(&mut start));
    let is_utf16 = start.starts_with(b"\xff\xfe") || start.starts_with(b"\xfe\xff");
    read.is_err() || start.trim_ascii().is_empty() || start.contains(&0) && !is_utf16
}
