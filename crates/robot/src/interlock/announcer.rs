//! Decides when a state is published.

use std::time::Duration;

use super::STATE_PERIOD;

/// Publishes a state when it changes and every [`STATE_PERIOD`], so that it doubles as a heartbeat.
#[derive(Clone, Debug)]
pub struct Announcer<State> {
    last: Option<(Duration, State)>,
}

impl<State> Default for Announcer<State> {
    fn default() -> Self {
        Self { last: None }
    }
}

impl<State: Clone + PartialEq> Announcer<State> {
    /// Whether `state` is to be published now. If so, it counts as published.
    pub fn due(&mut self, now: Duration, state: &State) -> bool {
        let is_known = self.last.as_ref().is_some_and(|(at, last)| last == state && now.abs_diff(*at) < STATE_PERIOD);
        if !is_known {
            self.last = Some((now, state.clone()));
        }
        !is_known
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn announces_at_first_on_a_change_and_once_a_period() {
        let mut announcer = Announcer::default();
        let calls = [(0, 'a'), (10, 'a'), (20, 'b'), (119, 'b'), (120, 'b')];
        let due = calls.map(|(at, state)| announcer.due(Duration::from_millis(at), &state));
        assert_eq!(due, [true, false, true, false, true]);
    }
}
