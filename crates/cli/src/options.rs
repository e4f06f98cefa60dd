//! The flags that every command takes.

use std::path::PathBuf;

use mecanum_robot::config::Config;

use crate::failure::Failure;

#[derive(clap::Args)]
#[command(next_help_heading = "Common options")]
pub struct Options {
    /// The robot's ROS 2 parameter file [default: the reference robot]
    #[arg(long, global = true, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Change one parameter, such as limits.max_speed=1.5; may be repeated
    #[arg(long, global = true, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Print one JSON object a line, one line a result
    #[arg(long, global = true)]
    pub json: bool,
}

impl Options {
    /// The configuration that `--config` and `--set` describe.
    pub fn config(&self) -> Result<Config, Failure> {
        self.config_with(|_| {})
    }

    /// Whether `--config` was given.
    pub fn names_config(&self) -> bool {
        self.config.is_some()
    }

    /// [`config`](Self::config), changed by `adjust` after the file and before `--set`, which has the last word.
    pub fn config_with(&self, adjust: impl FnOnce(&mut Config)) -> Result<Config, Failure> {
        let mut config = Config::load(self.config.as_slice(), None)?;
        adjust(&mut config);
        for assignment in &self.set {
            let refuse = |why: &dyn std::fmt::Display| Failure::input(format!("--set {assignment}: {why}"));
            let (key, value) = assignment.split_once('=').ok_or_else(|| refuse(&"expected KEY=VALUE"))?;
            // ROS's own spelling is KEY:=VALUE.
            config.set_text(key.trim_end_matches(':').trim(), value).map_err(|error| refuse(&error))?;
        }
        config.check().map_err(|error| match &self.config {
            Some(file) if self.set.is_empty() => Failure::input(format!("{}: {error}", file.display())),
            _ => error.into(),
        })?;
        Ok(config)
    }
}
