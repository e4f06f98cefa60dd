//! `mecanum dbc`: the native protocol for other CAN tools.

use mecanum_protocol::Dbc;

use crate::failure::Failure;
use crate::options::Options;
use crate::output;

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_: &Args, options: &Options) -> Result<(), Failure> {
    if options.json { output::json(&serde_json::json!({ "dbc": Dbc.to_string() })) } else { output::line(Dbc) }
}
