//! The note that outlives the node: one small file for each publisher of odometry, which no reboot needs to survive.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;
use std::{env, fs};

use mecanum_core::geometry::Pose;

const PREFIX: &str = "mecanum-pose-";
/// A live node rewrites its note several times a second, so one this old belongs to a run that has ended.
const LIFETIME: Duration = Duration::from_secs(24 * 3600);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Note {
    /// The configured start pose.
    pub start: Pose,
    /// The estimate, its standard deviations, and the odometry of the same moment.
    pub pose: Pose,
    pub deviation: Pose,
    pub odometry: Pose,
}

/// In memory where the system offers that, so that the writes wear no disk.
fn folder() -> PathBuf {
    env::var_os("XDG_RUNTIME_DIR").map(PathBuf::from).filter(|folder| folder.is_dir()).unwrap_or_else(env::temp_dir)
}

fn path(publisher: &str) -> PathBuf {
    folder().join(format!("{PREFIX}{publisher}"))
}

pub fn read(publisher: &str) -> Option<Note> {
    let text = fs::read_to_string(path(publisher)).ok()?;
    let number = |word: &str| word.parse().ok().filter(|number: &f64| number.is_finite());
    let numbers: [f64; 12] = text.split_whitespace().map(number).collect::<Option<Vec<_>>>()?.try_into().ok()?;
    let [start, pose, deviation, odometry] =
        [0, 3, 6, 9].map(|at| Pose::new(numbers[at], numbers[at + 1], numbers[at + 2]));
    Some(Note { start, pose, deviation, odometry })
}

/// Replaces the note whole, so that a node killed half-way leaves the one before.
pub fn write(publisher: &str, note: &Note) -> io::Result<()> {
    let lines =
        [note.start, note.pose, note.deviation, note.odometry].map(|Pose { x, y, yaw }| format!("{x} {y} {yaw}\n"));
    let (path, draft) = (path(publisher), path(publisher).with_extension("new"));
    // The folder may be shared, so nothing that stands at the draft's name is written through.
    fs::remove_file(&draft).ok();
    fs::File::create_new(&draft)?.write_all(lines.concat().as_bytes())?;
    fs::rename(draft, path)
}

pub fn forget_old() {
    for entry in fs::read_dir(folder()).into_iter().flatten().flatten() {
        let age = || entry.metadata().ok()?.modified().ok()?.elapsed().ok();
        if entry.file_name().to_string_lossy().starts_with(PREFIX) && age().is_some_and(|age| age > LIFETIME) {
            fs::remove_file(entry.path()).ok();
        }
    }
}
