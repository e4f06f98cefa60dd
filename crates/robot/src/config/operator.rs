//! The gamepad and the mux.

use std::f64::consts::TAU;
use std::time::Duration;

use super::{Config, Setting, Value, choices, parameters};
use crate::buttons::{Button, Buttons};
use crate::interlock::COMMAND_TIMEOUT;

#[derive(Clone, Debug, PartialEq)]
pub struct OperatorConfig {
    pub manual_timeout: Duration,
    pub auto_timeout: Duration,
    pub source: PadSource,
    pub speed: f64,
    pub turn_rate: f64,
    pub dead_zone: f64,
    pub curve: f64,
    pub field_relative: bool,
    pub field_heading: f64,
    pub buttons: Bindings,
    pub missions: Vec<MissionBinding>,
}

/// Where `ps4_teleop` gets the pad's state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PadSource {
    Gamepad,
    Joy,
}

choices!(PadSource { Gamepad => "gamepad", Joy => "joy" });

/// The buttons for each function: one, or several held together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bindings {
    pub drive: Buttons,
    pub emergency_stop: Buttons,
    pub manual: Buttons,
    pub auto: Buttons,
    pub field_relative: Buttons,
    pub faster: Buttons,
    pub slower: Buttons,
    pub turn_faster: Buttons,
    pub turn_slower: Buttons,
}

/// Buttons that start a mission, written `r2+up=silo1`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MissionBinding {
    pub buttons: Buttons,
    pub mission: String,
}

impl Default for OperatorConfig {
    fn default() -> Self {
        use Button::*;
        let missions: [(&[Button], &str); 9] = [
            (&[Triangle], "route"),
            (&[Square], "retry"),
            (&[Cross], "ball"),
            (&[Options], "home"),
            (&[R2, Up], "silo1"),
            (&[R2, Right], "silo2"),
            (&[R2, Down], "silo3"),
            (&[R2, Left], "silo4"),
            (&[R2, Triangle], "silo5"),
        ];
        let bind = |(buttons, mission): (&[Button], &str)| MissionBinding {
            buttons: buttons.iter().copied().collect(),
            mission: mission.to_owned(),
        };
        Self {
            manual_timeout: COMMAND_TIMEOUT,
            auto_timeout: COMMAND_TIMEOUT,
            source: PadSource::Gamepad,
            speed: 1.0,
            turn_rate: 1.5,
            dead_zone: 0.1,
            curve: 0.5,
            field_relative: false,
            field_heading: 0.0,
            buttons: Bindings {
                drive: L2.into(),
                emergency_stop: Circle.into(),
                manual: L1.into(),
                auto: R1.into(),
                field_relative: Share.into(),
                faster: Up.into(),
                slower: Down.into(),
                turn_faster: Right.into(),
                turn_slower: Left.into(),
            },
            missions: missions.map(bind).into(),
        }
    }
}

parameters! {
    /// How long a command on cmd_vel/manual holds, in s. Above 0.14 the 250 ms stop is no longer promised.
    "mux.manual_timeout" => operator.manual_timeout in 0.02..=2.0;
    /// How long a command on cmd_vel/auto holds, in s. Above 0.14 the 250 ms stop is no longer promised.
    "mux.auto_timeout" => operator.auto_timeout in 0.02..=2.0;
    /// Whether ps4_teleop reads a gamepad on its own computer, or listens to the joy topic.
    "teleop.source" => operator.source, at_start;
    /// The speed at full stick before any trim, in m/s.
    "teleop.speed" => operator.speed in 0.01..=10.0;
    /// The turn rate at full stick before any trim, in rad/s.
    "teleop.turn_rate" => operator.turn_rate in 0.01..=20.0;
    /// The share of a stick's travel that counts as centred.
    "teleop.dead_zone" => operator.dead_zone in 0.0..=0.9;
    /// The sticks' response, from 0 (linear) to 1 (cubic, gentlest near the centre).
    "teleop.curve" => operator.curve in 0.0..=1.0;
    /// Whether the stick starts out moving the robot in the field's directions rather than its own.
    "teleop.field_relative" => operator.field_relative;
    /// The heading on the field that the operator faces, in rad: where a stick pushed up drives, when field-relative.
    "teleop.field_heading" => operator.field_heading in -TAU..=TAU;
    /// Held to drive with the sticks. Here and below: a button's name, or several joined by +.
    "teleop.buttons.drive" => operator.buttons.drive;
    /// Latches the emergency stop.
    "teleop.buttons.emergency_stop" => operator.buttons.emergency_stop;
    /// Chooses manual mode, and cancels the mission. This and the keys below may be none.
    "teleop.buttons.manual" => operator.buttons.manual;
    /// Chooses auto mode, in which the mission buttons work.
    "teleop.buttons.auto" => operator.buttons.auto;
    /// Switches field-relative driving on and off.
    "teleop.buttons.field_relative" => operator.buttons.field_relative;
    /// Trims the speed up.
    "teleop.buttons.faster" => operator.buttons.faster;
    /// Trims the speed down.
    "teleop.buttons.slower" => operator.buttons.slower;
    /// Trims the turn rate up.
    "teleop.buttons.turn_faster" => operator.buttons.turn_faster;
    /// Trims the turn rate down.
    "teleop.buttons.turn_slower" => operator.buttons.turn_slower;
    /// The buttons that start missions, each as buttons=mission.
    "teleop.missions" => operator.missions;
}

/// Refuses a pad that drives with nothing held or cannot stop the robot, and buttons that could never do their job.
pub(super) fn check(config: &Config) -> Result<(), String> {
    let OperatorConfig { buttons, missions, .. } = &config.operator;
    if buttons.drive.is_empty() {
        return Err("teleop.buttons.drive: a hold-to-drive button is required; name one, such as l2".to_owned());
    }
    if buttons.emergency_stop.is_empty() {
        return Err("teleop.buttons.emergency_stop: a button is required; name one, such as circle".to_owned());
    }
    let [drive, stop, manual] =
        [("drive", buttons.drive), ("emergency_stop", buttons.emergency_stop), ("manual", buttons.manual)];
    // Each function, and those that win over it if its buttons include theirs.
    let functions: [(_, &[_]); 9] = [
        (drive, &[stop]),
        (stop, &[]),
        (manual, &[stop]),
        (("auto", buttons.auto), &[drive, stop]),
        (("field_relative", buttons.field_relative), &[stop]),
        (("faster", buttons.faster), &[stop]),
        (("slower", buttons.slower), &[stop]),
        (("turn_faster", buttons.turn_faster), &[stop]),
        (("turn_slower", buttons.turn_slower), &[stop]),
    ];
    let over_missions: &[_] = &[drive, stop, manual];
    let functions = functions.map(|((name, chord), winners)| (format!("teleop.buttons.{name}"), chord, winners));
    let missions = missions
        .iter()
        .map(|binding| (format!("teleop.missions ({})", binding.mission), binding.buttons, over_missions));
    let bound: Vec<_> = functions.into_iter().chain(missions).filter(|(_, chord, _)| !chord.is_empty()).collect();
    for (index, (key, chord, winners)) in bound.iter().enumerate() {
        if let Some((other, ..)) = bound[..index].iter().find(|(_, earlier, _)| earlier == chord) {
            return Err(format!("{key}: {chord} is also {other}; give one of them other buttons"));
        }
        if let Some((other, _)) = winners.iter().find(|(_, part)| chord.hold(*part)) {
            return Err(format!("{key}: {chord} includes teleop.buttons.{other}, which wins; change one of them"));
        }
    }
    Ok(())
}

impl Setting for Buttons {
    fn to_value(&self) -> Value {
        Value::Text(self.to_string())
    }

    fn from_value(value: &Value) -> Result<Self, String> {
        String::from_value(value)?.parse()
    }
}

impl Setting for MissionBinding {
    fn to_value(&self) -> Value {
        Value::Text(format!("{}={}", self.buttons, self.mission))
    }

    fn from_value(value: &Value) -> Result<Self, String> {
        let text = String::from_value(value)?;
        match text.split_once('=') {
            Some((buttons, mission)) if !mission.trim().is_empty() => {
                Ok(Self { buttons: buttons.parse()?, mission: mission.trim().to_owned() })
            }
            _ => Err(format!("expected buttons=mission, such as r2+up=silo1, found {text:?}")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal(key: &str, text: &str) -> String {
        let mut config = Config::default();
        config.set_text(key, text).and_then(|()| config.check()).unwrap_err().to_string()
    }

    #[test]
    fn buttons_and_missions_are_set_by_name() {
        let mut config = Config::default();
        config.set_text("teleop.buttons.drive", "L3").unwrap();
        config.set_text("teleop.buttons.emergency_stop", "l1+r1").unwrap();
        config.set_text("teleop.buttons.faster", "l3+up").unwrap();
        config.set_text("teleop.buttons.field_relative", "none").unwrap();
        config.set_text("teleop.missions", "[r2 + cross = lap]").unwrap();
        config.check().unwrap();
        assert_eq!(config.operator.buttons.drive, Button::L3.into());
        assert_eq!(config.operator.missions.to_value().to_string(), r#"["cross+r2=lap"]"#);
    }

    #[test]
    fn a_bad_binding_is_refused_with_the_cure() {
        assert!(refusal("teleop.buttons.auto", "traingle").contains("triangle"));
        assert!(refusal("teleop.buttons.auto", "4").contains("unknown button"));
        assert!(refusal("teleop.buttons.auto", "circle").contains("also teleop.buttons.emergency_stop"));
        assert!(refusal("teleop.buttons.drive", "none").contains("required"));
        assert!(refusal("teleop.buttons.emergency_stop", "none").contains("required"));
        assert!(refusal("teleop.buttons.drive", "r2").contains("(silo1): r2+up includes teleop.buttons.drive"));
        assert!(refusal("teleop.buttons.auto", "l2+r1").contains("includes teleop.buttons.drive"));
        assert!(refusal("teleop.buttons.faster", "circle+up").contains("includes teleop.buttons.emergency_stop"));
        assert!(refusal("teleop.missions", "[l1+cross=lap]").contains("includes teleop.buttons.manual"));
        assert!(refusal("teleop.missions", "[cross]").contains("buttons=mission"));
    }
}
