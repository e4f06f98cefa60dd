//! What the buttons that have just gone down mean.

use super::Buttons;
use crate::config::operator::OperatorConfig;

/// What one press asks for.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Action {
    EmergencyStop,
    Manual,
    Auto,
    ToggleFieldRelative,
    /// By so many steps.
    TrimSpeed(f64),
    TrimTurnRate(f64),
    Mission(String),
}

/// The action whose buttons are all down `now`, and were not `before`.
///
/// The emergency stop wins, then manual mode. Otherwise the most buttons win, so `r2+up` is not also `up`. On a pad
/// that has just appeared, what is already down can only stop the robot.
pub(super) fn pressed(config: &OperatorConfig, before: Option<Buttons>, now: Buttons) -> Option<Action> {
    let is_new = |chord: Buttons| now.hold(chord) && !before.is_some_and(|before| before.hold(chord));
    let buttons = &config.buttons;
    if is_new(buttons.emergency_stop) {
        return Some(Action::EmergencyStop);
    }
    if is_new(buttons.manual) {
        return Some(Action::Manual);
    }
    before?;
    let functions = [
        (buttons.auto, Action::Auto),
        (buttons.field_relative, Action::ToggleFieldRelative),
        (buttons.faster, Action::TrimSpeed(1.0)),
        (buttons.slower, Action::TrimSpeed(-1.0)),
        (buttons.turn_faster, Action::TrimTurnRate(1.0)),
        (buttons.turn_slower, Action::TrimTurnRate(-1.0)),
    ];
    let missions = config.missions.iter().filter(|binding| is_new(binding.buttons));
    functions
        .into_iter()
        .filter(|(chord, _)| is_new(*chord))
        .chain(missions.map(|binding| (binding.buttons, Action::Mission(binding.mission.clone()))))
        .max_by_key(|(chord, _)| chord.count())
        .map(|(_, action)| action)
}
