//! What each command's `--report` shows.

pub mod calibrate;
pub mod identify;
pub mod replay;
pub mod sim;

use std::path::Path;

use mecanum_report::Page;

use crate::failure::Failure;

/// Writes `page` to `path`. A report can always be made again, so an older one is replaced.
pub fn save(path: &Path, page: &Page) -> Result<(), Failure> {
    Ok(mecanum_files::save(path, page.to_html(), true)?)
}
