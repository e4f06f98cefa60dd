//! Writing a file without losing the one that was there.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use crate::FileError;

/// Says now what [`save`] would refuse later, so that a long job can fail before it starts.
pub fn ensure_writable(path: &Path, overwrite: bool) -> Result<(), FileError> {
    if path.is_dir() {
        Err(FileError::new(path, "is a folder; name a file"))
    } else if !overwrite && path.exists() {
        Err(FileError::new(path, "already exists; choose another name, or pass --force to replace it"))
    } else if !folder_of(path).is_dir() {
        Err(FileError::new(path, format!("there is no folder {}; create it first", folder_of(path).display())))
    } else {
        Ok(())
    }
}

/// Writes `contents` to `path`. An existing file is replaced only with `overwrite`, and only by a complete new one.
pub fn save(path: &Path, contents: impl AsRef<[u8]>, overwrite: bool) -> Result<(), FileError> {
    ensure_writable(path, overwrite)?;
    let written = match fs::canonicalize(path) {
        Ok(existing) if existing.is_file() => replace(&existing, contents.as_ref()),
        // A pipe or a device, such as /dev/stdout, must be written to rather than replaced.
        _ if path.exists() => fs::write(path, contents),
        _ => fs::File::create_new(path).and_then(|mut file| file.write_all(contents.as_ref())),
    };
    written.map_err(|error| FileError::new(path, format!("cannot be written: {error}")))
}

fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    let mut draft = tempfile::NamedTempFile::new_in(folder_of(path))?;
    draft.write_all(contents)?;
    draft.as_file().set_permissions(fs::metadata(path)?.permissions())?;
    draft.as_file().sync_all()?;
    draft.persist(path).map(drop).map_err(|failure| failure.error)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn replaces_a_file_only_when_asked() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("robot.yaml");
        save(&path, "first", false).unwrap();
        assert!(save(&path, "second", false).unwrap_err().to_string().contains("already exists"));
        assert_eq!(fs::read_to_string(&path).unwrap(), "first");
        save(&path, "third", true).unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), "third");
    }

    #[test]
    fn names_a_missing_folder() {
        let folder = tempfile::tempdir().unwrap();
        let error = save(&folder.path().join("absent/robot.yaml"), "", false).unwrap_err();
        assert!(error.message().starts_with("there is no folder"), "{error}");
    }
}
