//! A command.

use crate::failure::Failure;
use crate::options::Options;

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: &Args, options: &Options) -> Result<(), Failure> {
    options.config()?;
    Err(Failure::job("not written yet"))
}
