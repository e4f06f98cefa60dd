//! Makes runs and moves ready to fit: finds each truth's clock, the noise, and a geometry to start from.

use mecanum_core::kinematics::Kinematics;

use super::geometry::{Fit, Geometry, LONG, Model, SHORT};
use super::part::Part;
use super::selection::{Candidate, held_out_error};
use super::trip::{Move, Run, Track, Trip};
use crate::error::{TuningError, ensure};

/// With fewer runs than this, each is cut into pieces for validation.
const FEWEST_TRIPS: usize = 4;
/// The noise assumed for the first, rough fit, in metres.
const ROUGH_NOISE_M: f64 = 0.002;
/// The offset between the truth's clock and the encoders' is sought this many steps either way.
const LAG_STEPS: i32 = 60;
const LAG_STEP_S: f64 = 0.01;
/// The offset and the geometry are fitted in turn, this many times.
const LAG_ROUNDS: usize = 3;
/// Enough legs that some start or end while the speed changes, which is where an offset shows.
const LAG_PIECES: usize = 4;
/// An offset is believed only if it leaves less than this part of the squared error.
const LAG_GAIN: f64 = 0.9;
/// If the best geometry misses by more than this part of the motion, the geometry is not what is wrong.
const HOPELESS: f64 = 0.3;

/// The runs and moves, ready to fit.
pub(super) struct Data {
    nominal: Kinematics,
    /// Each run, with its clock's lag.
    pub tracks: Vec<(Track, f64)>,
    pub trips: Vec<Trip>,
    /// The same in enough pieces to hold some out.
    pieces: Vec<Trip>,
    /// The fit of every part, from which the others start.
    free: Fit,
    noise: f64,
}

impl Data {
    pub fn new(nominal: Kinematics, parts: &[Part], runs: &[Run], moves: &[Move]) -> Result<Self, TuningError> {
        let mut tracks: Vec<(Track, f64)> = runs.iter().map(|run| (Track::new(run, &nominal), 0.0)).collect();
        for (run, (track, _)) in runs.iter().zip(&tracks) {
            let why =
                format!("{} has fewer than two true poses; calibration needs them at least at its ends", run.name);
            ensure(!track.trips(1, 0.0).is_empty(), why)?;
        }
        let cut = |tracks: &[(Track, f64)], pieces: usize| -> Vec<Trip> {
            let of_runs = tracks.iter().flat_map(|(track, lag_s)| track.trips(pieces, *lag_s));
            of_runs.chain(moves.iter().copied().map(Trip::of_move)).collect()
        };
        // Over short legs even a very wrong geometry stays near the truth, so this fit finds the right valley.
        let model = Model::new(nominal, parts);
        let mut rough = model.fit(&all(&cut(&tracks, 1)), SHORT, ROUGH_NOISE_M, None);
        for _ in 0..LAG_ROUNDS {
            for (track, lag_s) in tracks.iter_mut().filter(|(track, _)| track.is_stream) {
                *lag_s = clock_lag(track, &rough.geometry);
            }
            rough = model.fit(&all(&cut(&tracks, LAG_PIECES)), SHORT, ROUGH_NOISE_M, Some(&rough));
        }
        let trips = cut(&tracks, 1);
        let free = model.fit(&all(&trips), LONG, ROUGH_NOISE_M, Some(&rough));
        ensure_plausible(&rough.geometry, &all(&trips))?;
        let noise = free.geometry.noise(&all(&trips));
        let pieces = cut(&tracks, FEWEST_TRIPS.div_ceil(runs.len().max(1)));
        Ok(Self { nominal, tracks, trips, pieces, free, noise })
    }

    /// The geometry with `parts` fitted to all the data.
    pub fn fit(&self, parts: &[Part]) -> Geometry {
        Model::new(self.nominal, parts).fit(&all(&self.trips), LONG, self.noise, Some(&self.free)).geometry
    }

    /// How well `parts` do on held-out data, or `None` if the data cannot determine them.
    pub fn validate(&self, parts: &[Part]) -> Option<Candidate> {
        let model = Model::new(self.nominal, parts);
        let held_out_error_m = held_out_error(&self.pieces, |fitted, held| {
            let fit = model.fit(fitted, LONG, self.noise, Some(&self.free));
            fit.is_determined().then(|| fit.geometry.squared_error(held, LONG))
        })?;
        Some(Candidate { parts: parts.to_vec(), held_out_error_m })
    }
}

/// Motion capture and encoders are seldom stamped by one clock, and in a turn 0.1 s is several degrees.
fn clock_lag(track: &Track, geometry: &Geometry) -> f64 {
    let error = |lag_s: f64| geometry.squared_error(&all(&track.trips(LAG_PIECES, lag_s)), SHORT);
    let lags = (-LAG_STEPS..=LAG_STEPS).map(|step| f64::from(step) * LAG_STEP_S);
    let best = lags.map(|lag_s| (error(lag_s), lag_s)).min_by(|a, b| a.0.total_cmp(&b.0));
    best.filter(|&(least, _)| least < LAG_GAIN * error(0.0)).map_or(0.0, |(_, lag_s)| lag_s)
}

fn ensure_plausible(geometry: &Geometry, trips: &[&Trip]) -> Result<(), TuningError> {
    let standing =
        Geometry { kinematics: Kinematics { radii: Default::default(), ..geometry.kinematics }, ..*geometry };
    let motion = standing.squared_error(trips, SHORT);
    ensure(motion > 0.0, "the robot never moves; record straight moves and turns")?;
    ensure(
        geometry.squared_error(trips, SHORT) <= HOPELESS * HOPELESS * motion,
        "no geometry makes the wheels agree with the true motion; check the columns' order, signs and units, \
         and the wiring with `mecanum check`",
    )
}

fn all(trips: &[Trip]) -> Vec<&Trip> {
    trips.iter().collect()
}
