//! Finding a recording's files, and telling their formats.
//!
//! `metadata.yaml` is never needed: the recorder writes it last, so a power loss leaves none.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use mecanum_files::FileError;
use tempfile::TempDir;

use super::ZSTD_MAGIC;

const SQLITE_MAGIC: &[u8] = b"SQLite format 3\0";
const ROS1_MAGIC: &[u8] = b"#ROSBAG V";
const METADATA: &str = "metadata.yaml";
const ENDINGS: [&str; 6] = [".mcap", ".db3", ".mcap.zstd", ".db3.zstd", ".mcap.zst", ".db3.zst"];
/// Beside a database, these hold what its writer had not yet put in it.
const JOURNALS: [&str; 2] = ["-wal", "-journal"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Storage {
    Mcap,
    Sqlite,
}

/// One file of a recording, ready to read.
#[derive(Debug)]
pub(super) struct Part {
    /// As the user knows it.
    pub name: PathBuf,
    /// The file itself, or a copy in `scratch`.
    pub path: PathBuf,
    pub storage: Storage,
    pub scratch: Option<TempDir>,
}

/// Whether `path` is meant as a recording rather than as a table.
pub fn is_bag(path: &Path) -> bool {
    let is_marked =
        |start: Vec<u8>| [mcap::MAGIC, SQLITE_MAGIC, ROS1_MAGIC].iter().any(|magic| start.starts_with(magic));
    // Only a plain file is looked into: a pipe would lose what was read.
    path.is_dir()
        || path.ends_with(METADATA)
        || stem(path).is_some()
        || (path.is_file() && start_of(path).is_ok_and(is_marked))
}

/// Every file of the recording at `path`, whether or not it is read. For a plain file, that is the file itself.
pub fn files_of(path: &Path) -> Vec<PathBuf> {
    let Some(folder) = folder_of(path) else { return vec![path.to_owned()] };
    let files = fs::read_dir(folder).into_iter().flatten().filter_map(|entry| Some(entry.ok()?.path()));
    files.filter(|file| file.ends_with(METADATA) || stem(file).is_some()).collect()
}

/// The folder that `path` stands for, unless it names a single file.
fn folder_of(path: &Path) -> Option<PathBuf> {
    match path.parent() {
        Some(parent) if path.ends_with(METADATA) => Some(parent.join(".")),
        _ => path.is_dir().then(|| path.to_owned()),
    }
}

/// The files of the recording at `path`, in order.
pub(super) fn list(path: &Path, warnings: &mut Vec<FileError>) -> Result<Vec<PathBuf>, FileError> {
    let Some(folder) = folder_of(path) else { return Ok(vec![path.to_owned()]) };
    let entries = fs::read_dir(folder).map_err(|error| unreadable(path, error))?;
    let numbered = |file: PathBuf| {
        let stem = stem(&file)?;
        let split = stem.rsplit_once('_').and_then(|(name, number)| Some((name, number.parse::<u32>().ok()?)));
        let (name, number) = split.unwrap_or((stem, 0));
        Some((name.to_owned(), number, file))
    };
    let mut files: Vec<_> = entries.filter_map(|entry| numbered(entry.ok()?.path())).collect();
    files.sort();
    // A file that was being compressed is there twice, and the plain one, which sorts first, is whole.
    files.dedup_by(|later, earlier| stem(&later.2) == stem(&earlier.2));
    match (files.first(), files.last()) {
        (Some((first, ..)), Some((last, ..))) if first != last => {
            return Err(FileError::new(
                path,
                format!("it holds more than one recording, {first} and {last}; name one file"),
            ));
        }
        (None, _) => {
            return Err(FileError::new(path, "it holds no .mcap or .db3 file; name a rosbag2 folder or a CSV"));
        }
        _ => {}
    }
    for pair in files.windows(2).filter(|pair| pair[1].1 - pair[0].1 > 1) {
        warnings.push(FileError::new(&pair[1].2, "the file before it is missing, so the recording has a gap"));
    }
    Ok(files.into_iter().map(|(_, _, file)| file).collect())
}

impl Part {
    pub fn open(name: &Path, warnings: &mut Vec<FileError>) -> Result<Self, FileError> {
        let mut part = Self { name: name.to_owned(), path: name.to_owned(), storage: Storage::Mcap, scratch: None };
        let mut start = start_of(name).map_err(|error| unreadable(name, error))?;
        if start.starts_with(&ZSTD_MAGIC) {
            warnings.extend(part.unpack().map_err(|error| part.no_room(error))?);
            start = start_of(&part.path).map_err(|error| unreadable(name, error))?;
        }
        if start.starts_with(SQLITE_MAGIC) {
            part.storage = Storage::Sqlite;
            part.copy_with_journal().map_err(|error| part.no_room(error))?;
        } else if !start.starts_with(mcap::MAGIC) {
            return Err(part.error(match &start[..] {
                [] => "it is empty",
                start if start.starts_with(ROS1_MAGIC) => "it is a ROS 1 bag; convert it with rosbags-convert",
                _ => "it is neither an MCAP nor a sqlite3 file",
            }));
        }
        Ok(part)
    }

    pub fn error(&self, message: impl std::fmt::Display) -> FileError {
        FileError::new(&self.name, message)
    }

    fn no_room(&self, error: io::Error) -> FileError {
        self.error(format!("cannot make a working copy: {error}; set TMPDIR to a folder with room"))
    }

    fn move_to_scratch(&mut self) -> io::Result<()> {
        self.path = self.scratch.insert(TempDir::new()?).path().join("part");
        Ok(())
    }

    /// Decompresses as much as there is. Returns a warning if that was not all.
    fn unpack(&mut self) -> io::Result<Option<FileError>> {
        self.move_to_scratch()?;
        match zstd::stream::copy_decode(File::open(&self.name)?, File::create_new(&self.path)?) {
            Err(error) if error.kind() == io::ErrorKind::StorageFull => Err(error),
            outcome => {
                Ok(outcome.err().map(|error| self.error(format!("its compression is cut short or damaged ({error})"))))
            }
        }
    }

    /// SQLite applies a journal by writing to the database, so that is done to a copy.
    fn copy_with_journal(&mut self) -> io::Result<()> {
        let beside = |path: &Path, ending: &str| {
            PathBuf::from_iter([[path.as_os_str(), ending.as_ref()].into_iter().collect::<std::ffi::OsString>()])
        };
        let journals: Vec<_> = JOURNALS.into_iter().filter(|ending| beside(&self.path, ending).is_file()).collect();
        if !journals.is_empty() {
            self.move_to_scratch()?;
            for ending in journals.into_iter().chain([""]) {
                io::copy(
                    &mut File::open(beside(&self.name, ending))?,
                    &mut File::create_new(beside(&self.path, ending))?,
                )?;
            }
        }
        Ok(())
    }
}

/// The file's name less its ending, if that is a recording's.
fn stem(path: &Path) -> Option<&str> {
    let name = path.file_name()?.to_str().filter(|name| !name.starts_with('.'))?;
    ENDINGS.iter().find_map(|ending| name.strip_suffix(ending))
}

fn start_of(path: &Path) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    File::open(path)?.take(SQLITE_MAGIC.len() as u64).read_to_end(&mut start)?;
    Ok(start)
}

fn unreadable(path: &Path, error: io::Error) -> FileError {
    FileError::new(path, format!("cannot be read: {error}"))
}
