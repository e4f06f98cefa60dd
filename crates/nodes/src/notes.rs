//! A few numbers that outlive a node, so that it can go on where it was after a restart.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;
use std::{env, fs};

/// A note this old belongs to a run that has ended.
const LIFETIME: Duration = Duration::from_secs(24 * 3600);

/// One small file of N numbers for each publisher that they depend on. A restarted publisher has a new id, and so no
/// note. The files are kept in memory, where writing neither blocks nor wears a disk.
pub struct Notes<const N: usize> {
    folder: PathBuf,
    prefix: String,
}

impl<const N: usize> Notes<N> {
    /// The notes of this `kind`, less those of long ago.
    pub fn open(kind: &str) -> Self {
        let folders = env::var_os("XDG_RUNTIME_DIR").map(PathBuf::from).into_iter().chain(["/dev/shm".into()]);
        let folder = folders.into_iter().find(|folder| folder.is_dir()).unwrap_or_else(env::temp_dir);
        let prefix = format!("mecanum-{kind}-");
        let notes = Self { folder, prefix };
        for (path, _) in notes.ages().filter(|(_, age)| *age > LIFETIME) {
            fs::remove_file(path).ok();
        }
        notes
    }

    /// Whether any note of this kind is younger than `age`.
    pub fn has_any_within(&self, age: Duration) -> bool {
        self.ages().any(|(_, own)| own < age)
    }

    fn ages(&self) -> impl Iterator<Item = (PathBuf, Duration)> {
        let entries = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let own = entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(&self.prefix));
        own.filter_map(|entry| Some((entry.path(), entry.metadata().ok()?.modified().ok()?.elapsed().ok()?)))
    }

    /// The note for `publisher`, if there is a sound one.
    pub fn read(&self, publisher: &str) -> Option<[f64; N]> {
        let text = fs::read_to_string(self.path(publisher)).ok()?;
        let number = |word: &str| word.parse().ok().filter(|number: &f64| number.is_finite());
        text.split_whitespace().map(number).collect::<Option<Vec<_>>>()?.try_into().ok()
    }

    /// Replaces the note whole, so that a node killed half-way leaves the one before.
    pub fn write(&self, publisher: &str, numbers: [f64; N]) -> io::Result<()> {
        let path = self.path(publisher);
        let draft = path.with_extension("new");
        // The folder may be shared, so nothing that stands at the draft's name is written through.
        fs::remove_file(&draft).ok();
        fs::File::create_new(&draft)?.write_all(numbers.map(|number| format!("{number}\n")).concat().as_bytes())?;
        fs::rename(draft, path)
    }

    fn path(&self, publisher: &str) -> PathBuf {
        self.folder.join(format!("{}{publisher}", self.prefix))
    }
}
