//! The flags that describe a wheel log in another form than the standard one.

use mecanum_files::table::Quantity;
use mecanum_logs::wheel_log::Format;

/// How to read a wheel log.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Wheel logs in other forms")]
pub struct LogFormat {
    /// A name for each column, in place of the header, such as t_ms,_,left,-right: a unit may follow a name, a
    /// minus reverses the sign and _ skips the column
    #[arg(long, value_name = "NAMES", value_delimiter = ',', allow_hyphen_values = true)]
    columns: Vec<String>,

    /// The wheels' unit where the header states none: rad, deg or rev
    #[arg(long, value_name = "UNIT", value_parser = radians_per_unit, conflicts_with = "counts_per_turn")]
    wheel_unit: Option<f64>,

    /// The wheels are in encoder counts, this many to a turn
    #[arg(long, value_name = "N", value_parser = positive)]
    counts_per_turn: Option<f64>,

    /// A row holds each wheel's turn since the row above, not since the start
    #[arg(long)]
    increments: bool,
}

impl LogFormat {
    /// The mapping that the flags describe.
    pub fn wheel_format(&self) -> Format {
        Format {
            columns: self.columns.clone(),
            wheel_unit: self.wheel_unit,
            counts_per_turn: self.counts_per_turn,
            increments: self.increments,
        }
    }
}

fn radians_per_unit(unit: &str) -> Result<f64, String> {
    Quantity::Angle.scale(unit).ok_or_else(|| format!("use one of {}, or --counts-per-turn", Quantity::Angle.choices()))
}

/// Parses a flag that is a size or a count, and so above zero and far from overflow.
pub fn positive(text: &str) -> Result<f64, String> {
    let value = text.parse().ok().filter(|value| (1e-9..=1e9).contains(value));
    value.ok_or_else(|| "expected a number above zero (from 1e-9 to 1e9)".to_owned())
}
