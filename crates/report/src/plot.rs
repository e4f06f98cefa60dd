//! Lines over a shared pair of axes.

use mecanum_files::rounded;
use serde::Serialize;

/// A longer series is thinned to about this many points.
const MAX_POINTS: usize = 8000;

/// How a series is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Style {
    /// A line in a colour of its own.
    Line,
    /// A dashed line in the colour of the series before it: what that one was meant to be, or is believed to be.
    Dashed,
    /// Grey dots, for measurements.
    Dots,
}

/// One plot. Axis labels carry their units, as in `time (s)`.
#[derive(Debug, Serialize)]
pub struct Plot {
    title: String,
    x_label: String,
    y_label: String,
    series: Vec<Series>,
}

#[derive(Debug, Serialize)]
struct Series {
    name: String,
    style: Style,
    x: Vec<f64>,
    y: Vec<f64>,
}

impl Plot {
    /// A plot with no series yet.
    pub fn new(title: impl ToString, x_label: impl ToString, y_label: impl ToString) -> Self {
        Self {
            title: title.to_string(),
            x_label: x_label.to_string(),
            y_label: y_label.to_string(),
            series: Vec::new(),
        }
    }

    /// A plot over time in seconds.
    pub fn over_time(title: impl ToString, y_label: impl ToString) -> Self {
        Self::new(title, "time (s)", y_label)
    }

    /// This plot with one more series of (x, y). A y that is not finite leaves a gap.
    pub fn with(mut self, name: impl ToString, style: Style, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let points: Vec<_> = points.into_iter().collect();
        if points.iter().any(|(_, y)| y.is_finite()) {
            let (x, y) = thinned(points).into_iter().map(|(x, y)| (x, rounded(y))).unzip();
            self.series.push(Series { name: name.to_string(), style, x, y });
        }
        self
    }
}

pub(crate) fn with_data(plots: impl IntoIterator<Item = Plot>) -> Vec<Plot> {
    plots.into_iter().filter(|plot| !plot.series.is_empty()).collect()
}

/// Keeps the lowest and the highest point of each stretch, so that no spike is lost.
fn thinned(points: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    if points.len() <= MAX_POINTS {
        return points;
    }
    let extremes = |stretch: &[(f64, f64)]| {
        let by_height = |a: &usize, b: &usize| stretch[*a].1.total_cmp(&stretch[*b].1);
        let finite = || (0..stretch.len()).filter(|&index| stretch[index].1.is_finite());
        let (low, high) = (finite().min_by(by_height).unwrap_or(0), finite().max_by(by_height).unwrap_or(0));
        [stretch[low.min(high)], stretch[low.max(high)]]
    };
    points.chunks(points.len().div_ceil(MAX_POINTS / 2)).flat_map(extremes).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_spikes_and_order() {
        let spike = |index| if index == 777_777 { -5.0 } else { f64::from(index % 2) };
        let points = thinned((0..1_000_000).map(|index| (f64::from(index), spike(index))).collect());
        assert!(points.len() <= MAX_POINTS && points.is_sorted_by_key(|point| point.0));
        assert!(points.contains(&(777_777.0, -5.0)));
    }
}
