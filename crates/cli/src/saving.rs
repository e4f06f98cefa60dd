//! The one rule for every file that a command writes.
//!
//! An input of the command is never replaced. Without `--force` nor is any other file, unless the command can make it
//! again: an earlier output of the same kind.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use mecanum_files::{FileError, ensure_writable};

use crate::options::Options;

/// Every kind of output shows itself within this many bytes.
const START_BYTES: u64 = 1024;

/// A file that the user may have asked for.
#[derive(Clone, Copy)]
pub struct Output<'a> {
    path: Option<&'a Path>,
    /// Whether a file that starts with these bytes is an earlier output of this kind.
    is_earlier: fn(&[u8]) -> bool,
}

impl<'a> Output<'a> {
    pub fn new(path: Option<&'a Path>, is_earlier: fn(&[u8]) -> bool) -> Self {
        Self { path, is_earlier }
    }

    pub fn report(path: Option<&'a Path>) -> Self {
        Self::new(path, mecanum_report::is_page)
    }

    /// One that a tool wrote may have been edited since, or have taken an hour with a tape, so none counts as earlier.
    pub fn configuration(path: Option<&'a Path>) -> Self {
        Self::new(path, |_| false)
    }
}

#[derive(clap::Args)]
pub struct Saving {
    /// Replace any file but an input [default: only an earlier report, CSV or recording of the same kind]
    #[arg(long)]
    force: bool,
}

impl Saving {
    /// Refuses now, before a long job or before the robot moves, what could not be written at the end.
    pub fn prepare(&self, outputs: &[Output], inputs: &[impl AsRef<Path>], options: &Options) -> Result<(), FileError> {
        let inputs = inputs.iter().map(AsRef::as_ref).chain(options.inputs());
        let inputs: Vec<PathBuf> = inputs.filter_map(|input| input.canonicalize().ok()).collect();
        let mut taken = Vec::new();
        for output in outputs {
            let Some(path) = output.path else { continue };
            let place = resolved(path);
            if place.is_file() && inputs.contains(&place) {
                return Err(FileError::new(path, "it is an input of this run; write to another file"));
            }
            if taken.contains(&place) && !is_stream(path) {
                return Err(FileError::new(path, "two outputs name this file; give each its own"));
            }
            ensure_writable(path, self.may_replace(path, output))?;
            taken.push(place);
        }
        Ok(())
    }

    /// Writes `output`, if it was asked for.
    pub fn save<C: AsRef<[u8]>>(&self, output: Output, contents: impl FnOnce() -> C) -> Result<(), FileError> {
        output.path.map_or(Ok(()), |path| mecanum_files::save(path, contents(), self.may_replace(path, &output)))
    }

    fn may_replace(&self, path: &Path, output: &Output) -> bool {
        let mut start = Vec::new();
        let mut is_spare = || {
            File::open(path).and_then(|file| file.take(START_BYTES).read_to_end(&mut start)).is_ok()
                && (start.is_empty() || (output.is_earlier)(&start))
        };
        self.force || is_stream(path) || is_spare()
    }
}

/// A pipe or a device, such as /dev/stdout, holds nothing that could be lost.
fn is_stream(path: &Path) -> bool {
    path.exists() && !path.is_file()
}

/// The same for every spelling of one file, whether or not it exists yet.
fn resolved(path: &Path) -> PathBuf {
    let within_folder = || Some(Path::new(".").join(path).parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(within_folder).unwrap_or_else(|| path.to_owned())
}
