//! Wheels among the joints of a JointState, live or recorded, matched by name and never by index.

use std::f64::consts::{PI, TAU};
use std::time::Duration;

use mecanum_core::kinematics::{Drive, Wheel};
use mecanum_core::tracking::Tracking;

use crate::messages::{TrackingReading, WheelReading};

/// Across a longer silence, nothing is known of how a wheel that reports only its speed has turned.
const LONGEST_STEP: Duration = Duration::from_millis(500);
/// More radians than a wheel turns in a century, and small enough to square.
const LARGEST: f64 = 1e12;

/// What a JointState holds.
#[derive(Clone, Copy, Debug)]
pub struct JointValues<'a> {
    /// Zero if the sender set none.
    pub stamp: Duration,
    /// Each joint's name.
    pub names: &'a [String],
    /// Their angles, rad. It may be empty.
    pub positions: &'a [f64],
    /// Their speeds, rad/s. It may be empty.
    pub velocities: &'a [f64],
}

/// Reads the drive wheels from any driver's messages.
///
/// A name needs its side and, on a mecanum drive, its axle: `front_left`, `red/left_back_wheel_joint` or `FL`.
#[derive(Debug)]
pub struct WheelReader {
    drive: Drive,
    joints: Joints<4>,
}

impl WheelReader {
    /// A reader for this kind of drive.
    pub fn new(drive: Drive) -> Self {
        Self { drive, joints: Joints::default() }
    }

    /// The reading in `message`, which counts as made at `now` if it has no stamp.
    pub fn read(&mut self, now: Duration, message: JointValues<'_>) -> Result<WheelReading, String> {
        let drive = self.drive;
        let sample = self.joints.read(now, message, |names| {
            let places = Wheel::ALL.map(|wheel| find_wheel(names, wheel, drive));
            let [a, b, c, d] = places;
            Ok([a?, b?, c?, d?])
        })?;
        Ok(WheelReading { stamp: sample.stamp, angle: sample.angle.into(), speed: sample.speed.into() })
    }
}

/// Reads the tracking wheels, whose names hold `forward` or `x`, and `sideways` or `y`.
#[derive(Debug, Default)]
pub struct TrackingReader(Joints<2>);

impl TrackingReader {
    /// The reading in `message`, which counts as made at `now` if it has no stamp.
    pub fn read(&mut self, now: Duration, message: JointValues<'_>) -> Result<TrackingReading, String> {
        let sample = self.0.read(now, message, |names| {
            let find_axis = |axis: [&str; 2]| find(names, axis[0], |words| has_any(words, &axis));
            Ok([find_axis(["forward", "x"])?, find_axis(["sideways", "y"])?])
        })?;
        let tracking = |[forward, sideways]: [f64; 2]| Tracking { forward, sideways };
        Ok(TrackingReading { stamp: sample.stamp, angle: tracking(sample.angle), speed: tracking(sample.speed) })
    }
}

fn find_wheel(names: &[String], wheel: Wheel, drive: Drive) -> Result<usize, String> {
    let (axle, side, initials): (&[&str], _, &[&str]) = match wheel {
        Wheel::FrontLeft => (&["front"], "left", &["fl", "lf"]),
        Wheel::FrontRight => (&["front"], "right", &["fr", "rf"]),
        Wheel::RearLeft => (&["rear", "back"], "left", &["rl", "lr", "bl", "lb"]),
        Wheel::RearRight => (&["rear", "back"], "right", &["rr", "br", "rb"]),
    };
    let corner = find(names, wheel.name(), |words| {
        has_any(words, initials) || (has_any(words, axle) && has_any(words, &[side]))
    });
    match drive {
        Drive::Mecanum => corner,
        Drive::Differential => corner.or_else(|_| find(names, side, |words| has_any(words, &[side]))),
    }
}

fn has_any(words: &[String], wanted: &[&str]) -> bool {
    words.iter().any(|word| wanted.contains(&word.as_str()))
}

/// The one name whose words fit. Among several, such as a wheel and its steering, it is the one that says `wheel`.
fn find(names: &[String], wanted: &str, fits: impl Fn(&[String]) -> bool) -> Result<usize, String> {
    let fitting: Vec<_> = names.iter().map(|name| words(name)).enumerate().filter(|(_, words)| fits(words)).collect();
    let is_candidate = |words: &[String]| fitting.len() == 1 || has_any(words, &["wheel"]);
    let mut candidates = fitting.iter().filter(|(_, words)| is_candidate(words));
    match (candidates.next(), candidates.next()) {
        (Some((index, _)), None) => Ok(*index),
        _ => {
            let count = if fitting.is_empty() { "none" } else { "more than one" };
            Err(format!("{count} of the joints [{}] is {wanted}; rename them", names.join(", ")))
        }
    }
}

/// The words of a snake_case or camelCase name, in lower case.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for character in name.chars() {
        if character.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(if character.is_alphabetic() { character } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// N joints of a message, which may hold their angles, their speeds or both.
#[derive(Debug, Default)]
struct Joints<const N: usize> {
    /// The names last seen, and where our joints stand among them.
    places: Option<(Vec<String>, [usize; N])>,
    /// Each position as last sent, and the whole turns to add to it.
    positions: Option<[(f64, f64); N]>,
    last: Option<Sample<N>>,
}

#[derive(Clone, Copy, Debug)]
struct Sample<const N: usize> {
    stamp: Duration,
    angle: [f64; N],
    speed: [f64; N],
}

impl<const N: usize> Joints<N> {
    fn read(
        &mut self,
        now: Duration,
        message: JointValues<'_>,
        locate: impl FnOnce(&[String]) -> Result<[usize; N], String>,
    ) -> Result<Sample<N>, String> {
        let places = match &self.places {
            Some((names, places)) if *names == message.names => *places,
            _ => self.places.insert((message.names.to_vec(), locate(message.names)?)).1,
        };
        // ros2_control fills what it does not measure with NaN.
        let pick = |values: &[f64]| {
            let picked = places.map(|place| values.get(place).copied().unwrap_or(f64::NAN));
            picked.iter().all(|value| value.is_finite()).then_some(picked)
        };
        let stamp = Some(message.stamp).filter(|stamp| !stamp.is_zero()).unwrap_or(now);
        let last = self.last.unwrap_or(Sample { stamp, angle: [0.0; N], speed: [0.0; N] });
        let step = stamp.checked_sub(last.stamp).filter(|step| *step <= LONGEST_STEP).unwrap_or_default().as_secs_f64();
        let speed = pick(message.velocities);
        let expected_turn = speed.unwrap_or(last.speed).map(|speed| speed * step);
        let (angle, speed) = match (pick(message.positions).map(|raw| self.unwrapped(raw, expected_turn)), speed) {
            (Some(angle), Some(speed)) => (angle, speed),
            (Some(angle), None) if step == 0.0 => (angle, last.speed),
            (Some(angle), None) => (angle, std::array::from_fn(|joint| (angle[joint] - last.angle[joint]) / step)),
            (None, Some(speed)) => (std::array::from_fn(|joint| last.angle[joint] + speed[joint] * step), speed),
            (None, None) => {
                return Err("it has neither a finite position nor a finite velocity for each wheel".to_owned());
            }
        };
        if angle.iter().chain(&speed).any(|value| value.abs() > LARGEST) {
            return Err("a wheel's position or velocity is absurdly large; they must be in rad and rad/s".to_owned());
        }
        Ok(*self.last.insert(Sample { stamp, angle, speed }))
    }

    /// Simulators such as CoppeliaSim wrap a wheel's position to one turn. This makes it cumulative again.
    fn unwrapped(&mut self, raw: [f64; N], expected_turn: [f64; N]) -> [f64; N] {
        let mut positions = self.positions.unwrap_or(raw.map(|raw| (raw, 0.0)));
        for (joint, (last, offset)) in positions.iter_mut().enumerate() {
            let change = raw[joint] - *last;
            let may_wrap = [*last, raw[joint]].iter().all(|position| (-1.001 * PI..=1.001 * TAU).contains(position));
            if may_wrap && change.abs() > PI && (change - expected_turn[joint]).abs() > PI {
                *offset -= TAU.copysign(change);
            }
            *last = raw[joint];
        }
        self.positions.insert(positions).map(|(raw, offset)| raw + offset)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn message<'a>(milliseconds: u64, names: &str, positions: &'a [f64], velocities: &'a [f64]) -> JointValues<'a> {
        let names = names.split(' ').map(str::to_owned).collect::<Vec<_>>().leak();
        JointValues { stamp: Duration::from_millis(milliseconds), names, positions, velocities }
    }

    fn angles(drive: Drive, names: &str) -> Result<[f64; 4], String> {
        let read = WheelReader::new(drive).read(Duration::ZERO, message(1, names, &[0.0, 1.0, 2.0, 3.0, 4.0], &[]));
        read.map(|reading| reading.angle.to_array())
    }

    #[test]
    fn wheels_are_found_in_any_order_and_under_the_usual_names() {
        for names in [
            "rear_right front_left rear_left front_right",
            "red/back_right_wheel_joint red/front_left_wheel_joint red/back_left_wheel_joint red/front_right_wheel_joint",
            "wheel_RR wheel_FL wheel_RL wheel_FR arm",
            "rightRear leftFront leftRear rightFront",
            "rear_right front_left_wheel rear_left front_right front_left_suspension",
        ] {
            assert_eq!(angles(Drive::Mecanum, names), Ok([1.0, 3.0, 2.0, 0.0]), "{names}");
        }
    }

    #[test]
    fn a_differential_drive_needs_only_the_sides() {
        assert_eq!(angles(Drive::Differential, "right_wheel_joint left_wheel_joint"), Ok([1.0, 0.0, 1.0, 0.0]));
        assert_eq!(angles(Drive::Differential, "front_left front_right"), Ok([0.0, 1.0, 0.0, 1.0]));
    }

    #[test]
    fn a_missing_or_doubled_wheel_is_named() {
        let missing = angles(Drive::Mecanum, "fl fr rl").unwrap_err();
        assert_eq!(missing, "none of the joints [fl, fr, rl] is rear_right; rename them");
        assert!(angles(Drive::Mecanum, "a/fl b/fl fr rl rr").unwrap_err().starts_with("more than one"));
    }

    #[test]
    fn speeds_stand_in_for_missing_angles_and_angles_for_speeds() {
        let after_a_quarter_second = |position: [&[f64]; 2], velocity: &[f64]| {
            let mut reader = TrackingReader::default();
            reader.read(Duration::ZERO, message(1000, "x y", position[0], velocity)).unwrap();
            let reading = reader.read(Duration::ZERO, message(1250, "x y", position[1], velocity)).unwrap();
            (reading.angle.forward, reading.speed.forward)
        };
        assert_eq!(after_a_quarter_second([&[f64::NAN; 2], &[]], &[8.0, 0.0]), (2.0, 8.0));
        assert_eq!(after_a_quarter_second([&[1.0, 0.0], &[2.0, 0.0]], &[]), (2.0, 4.0));
        let (wrapped, _) = after_a_quarter_second([&[3.0, 0.0], &[-3.0, 0.0]], &[]);
        assert_eq!(wrapped, TAU - 3.0);
        assert_eq!(after_a_quarter_second([&[0.0, 0.0], &[5.0, 0.0]], &[20.0, 0.0]), (5.0, 20.0));
    }

    #[test]
    fn short_arrays_and_absurd_values_are_refused() {
        for (position, velocity) in [(&[1.0][..], &[][..]), (&[1e300, 0.0], &[0.0; 2]), (&[], &[f64::INFINITY, 0.0])] {
            assert!(TrackingReader::default().read(Duration::ZERO, message(1, "x y", position, velocity)).is_err());
        }
    }
}
