//! Who drives: the emergency stop beats manual, and manual beats auto.

mod base;
mod input;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::time::Duration;

use mecanum_core::geometry::Twist;
use mecanum_core::timeout::Timeout;

use self::base::Base;
use self::input::Input;
use crate::config::Config;
use crate::health::{Health, Level};
use crate::interlock::{Announcer, Autonomy, DriveState, GIVE_UP, HEARTBEAT_TIMEOUT, StallGuard};

/// Where a command comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// `cmd_vel/manual`: the gamepad.
    Manual,
    /// `cmd_vel/auto`: a controller.
    Auto,
}

/// What the [`Mux`] wants published.
#[derive(Clone, Debug, PartialEq)]
pub enum Output {
    /// On `cmd_vel`.
    Command(Twist),
    /// On `cmd_mux/autonomy`.
    Autonomy(Autonomy),
    /// True on `estop`, for a bridge that has missed it.
    EmergencyStop,
}

/// Passes on each command of the source in control at once. It ends with a zero, and is silent while idle.
#[derive(Clone, Debug)]
pub struct Mux {
    manual: Input,
    auto: Input,
    base: Base,
    /// The last word from a gamepad in auto mode.
    supervisor: Timeout,
    stall: StallGuard,
    /// The source whose last command is moving the robot.
    mover: Option<Source>,
    not_finite_count: u64,
    announcer: Announcer<Autonomy>,
    outputs: VecDeque<Output>,
}

impl Mux {
    /// Idle.
    pub fn new(config: &Config) -> Self {
        let mut mux = Self {
            manual: Input::default(),
            auto: Input::default(),
            base: Base::default(),
            supervisor: Timeout::default(),
            stall: StallGuard::new(HEARTBEAT_TIMEOUT),
            mover: None,
            not_finite_count: 0,
            announcer: Announcer::default(),
            outputs: VecDeque::new(),
        };
        mux.reconfigure(config);
        mux
    }

    /// Takes new timeouts.
    pub fn reconfigure(&mut self, config: &Config) {
        self.manual.timeout = config.operator.manual_timeout;
        self.auto.timeout = config.operator.auto_timeout;
    }

    /// A command has arrived. One that is not finite counts as a zero. Any manual command, even a zero, takes control.
    pub fn command(&mut self, now: Duration, source: Source, twist: Twist) {
        self.watch(now);
        let is_broken = !twist.is_finite();
        self.not_finite_count += u64::from(is_broken);
        let twist = if is_broken { Twist::default() } else { twist };
        let wants_to_move = twist != Twist::default();
        let obstacle = self.obstacle(now, source);
        let is_stale = self.stall.is_draining(now);
        let input = self.input_mut(source);
        input.hear(now, wants_to_move);
        input.is_broken = is_broken;
        match obstacle.clone() {
            Some(reason) if wants_to_move => input.lock(reason),
            // The operator has let go. A controller's zero may be only a pause, so it must fall silent too.
            _ if source == Source::Manual && !wants_to_move && !is_broken && !is_stale => input.unlock(),
            _ => {}
        }
        let is_passed = obstacle.is_none() && input.locked().is_none() && !is_stale;
        if is_passed {
            self.mover = wants_to_move.then_some(source);
            self.outputs.push_back(Output::Command(twist));
        }
        self.enforce(now);
    }

    /// True has arrived on `estop`. It latches until the bridge reports a reset.
    pub fn emergency_stop(&mut self, now: Duration) {
        self.watch(now);
        self.base.latch_emergency_stop();
        self.enforce(now);
    }

    /// What the bridge says.
    pub fn drive_state(&mut self, now: Duration, state: &DriveState) {
        self.watch(now);
        self.base.hear(now, state);
        if self.base.is_emergency_stopped() && *state != DriveState::EmergencyStop {
            self.outputs.push_back(Output::EmergencyStop);
        }
        self.enforce(now);
    }

    /// What `ps4_teleop` says on `teleop/auto`. If it falls silent in auto mode, the mission ends: the operator's stop
    /// button has gone.
    pub fn auto_mode(&mut self, now: Duration, is_auto: bool) {
        self.watch(now);
        if is_auto {
            self.supervisor.feed(now)
        } else {
            self.supervisor.clear()
        }
        self.enforce(now);
    }

    /// Watches for silence. Call it every 10 ms.
    pub fn tick(&mut self, now: Duration) {
        self.watch(now);
        self.enforce(now);
    }

    /// Ends with a zero, if the robot was moving by its command.
    pub fn stop(&mut self) {
        if self.mover.take().is_some() {
            self.outputs.push_back(Output::Command(Twist::default()));
        }
    }

    /// The next thing to publish. Take them all after every call.
    pub fn next_output(&mut self) -> Option<Output> {
        self.outputs.pop_front()
    }

    /// Who is in control.
    pub fn health(&self, now: Duration) -> Health {
        let (level, message) = self.control(now).unwrap_or((Level::Ok, "nobody is in control".to_owned()));
        Health::new("control", level, message)
            .with("commands that were not finite", self.not_finite_count)
            .with("a gamepad supervises missions", self.supervisor.age(now).is_some())
    }

    pub(crate) fn base(&self) -> &Base {
        &self.base
    }

    /// Whether `cmd_vel/manual` must send a zero before it is obeyed again.
    pub(crate) fn awaits_manual_zero(&self) -> bool {
        self.manual.locked().is_some()
    }

    /// Who is in control, or who is being refused; none while idle.
    pub(crate) fn control(&self, now: Duration) -> Option<(Level, String)> {
        if let Some(why) = self.base.obstacle(now) {
            return Some((Level::Warn, format!("stopped: {why}")));
        }
        let (name, input) =
            [("manual", &self.manual), ("auto", &self.auto)].into_iter().find(|(_, input)| input.is_live(now))?;
        Some(match input.locked() {
            Some(why) => {
                (Level::Warn, format!("cmd_vel/{name} was overruled ({why}), and is ignored until it ends with a zero"))
            }
            None if input.is_broken => (Level::Error, format!("cmd_vel/{name} is NaN or infinite")),
            None => (Level::Ok, format!("{name} is in control")),
        })
    }

    fn input_mut(&mut self, source: Source) -> &mut Input {
        match source {
            Source::Manual => &mut self.manual,
            Source::Auto => &mut self.auto,
        }
    }

    /// What outranks `source` now.
    fn obstacle(&self, now: Duration, source: Source) -> Option<Autonomy> {
        match self.base.obstacle(now) {
            Some(why) => Some(Autonomy::Stopped(why.to_owned())),
            None => (source == Source::Auto && self.manual.is_live(now)).then_some(Autonomy::Manual),
        }
    }

    /// Accounts for the time since the last call, before any new input is believed.
    fn watch(&mut self, now: Duration) {
        if let Some(gap) = self.stall.observe(now) {
            self.stop();
            if gap >= GIVE_UP {
                let reason = Autonomy::Stopped("cmd_mux was frozen".to_owned());
                self.manual.overrule_if_moving(now, reason.clone());
                self.auto.overrule_if_moving(now, reason);
            }
        }
        // The link may be cut, and its other end need not know. Only a zero shows that the operator has let go.
        if self.manual.has_broken_off(now) {
            self.manual.lock(Autonomy::Stopped("it broke off while driving".to_owned()));
        }
        if self.auto.settle(now) {
            self.announce(now, Autonomy::Stopped("the controller fell silent".to_owned()));
        }
        if self.supervisor.age(now).is_some_and(|silence| silence > GIVE_UP) {
            self.supervisor.clear();
            let reason = Autonomy::Stopped("ps4_teleop fell silent in auto mode".to_owned());
            self.auto.lock(reason.clone());
            self.announce(now, reason);
        }
    }

    /// Stops a source that has lost control, and says whether a mission may drive.
    fn enforce(&mut self, now: Duration) {
        if let Some(source) = self.mover {
            let obstacle = self.obstacle(now, source);
            let input = self.input_mut(source);
            if let Some(reason) = obstacle {
                input.lock(reason);
            }
            if input.locked().is_some() || !input.is_live(now) {
                self.stop();
            }
        }
        let autonomy = self.obstacle(now, Source::Auto).or_else(|| self.auto.locked().cloned());
        self.announce(now, autonomy.unwrap_or(Autonomy::Allowed));
    }

    fn announce(&mut self, now: Duration, autonomy: Autonomy) {
        if self.announcer.due(now, &autonomy) {
            self.outputs.push_back(Output::Autonomy(autonomy));
        }
    }
}
