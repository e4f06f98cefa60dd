//! Reads a gamepad through gilrs, on a thread of its own.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use gilrs::ff::{BaseEffect, BaseEffectType, Effect, EffectBuilder, Repeat, Ticks};
use gilrs::{Axis, EventType, GamepadId, Gilrs, GilrsBuilder, LinuxGamepadExt};
use mecanum_robot::health::Health;
use mecanum_robot::interlock::GIVE_UP;
use mecanum_robot::teleop::Pad;

use crate::link::Link;
use crate::mapping;

/// A held stick sends no events, so the state is sampled.
const PERIOD: Duration = Duration::from_millis(20);
/// How often to look for a pad while there is none.
const IDLE_PERIOD: Duration = Duration::from_millis(100);
const RUMBLE_MS: u32 = 400;
const NO_PAD: &str = "no gamepad: plug one in or pair it, and be in the input group";

/// What the thread has to say.
pub enum Report {
    /// The pad's state now.
    Pad(Pad),
    /// The pad is still listed, but its radio has gone quiet.
    OutOfRange,
    /// There is no pad, and why.
    Lost(String),
    /// Whether a lost radio would be noticed.
    Link(Health),
}

/// The handle on the thread, which runs until the process ends.
pub struct Gamepads {
    wants_rumble: Arc<AtomicBool>,
}

impl Gamepads {
    pub fn spawn(report: impl Fn(Report) + Send + 'static) -> Self {
        let wants_rumble = Arc::new(AtomicBool::new(false));
        let flag = Arc::clone(&wants_rumble);
        std::thread::spawn(move || {
            loop {
                // The default filters would add a second dead zone to ours.
                match GilrsBuilder::new().with_default_filters(false).build() {
                    Ok(gilrs) => Reader { gilrs, chosen: None, effect: None, report: &report }.run(&flag),
                    Err(error) => return report(Report::Lost(format!("gamepads cannot be read: {error}"))),
                }
            }
        });
        Self { wants_rumble }
    }

    pub fn rumble(&self) {
        self.wants_rumble.store(true, Ordering::Relaxed);
    }
}

struct Reader<'a> {
    gilrs: Gilrs,
    /// The first capable pad. It stays in charge until it leaves.
    chosen: Option<(GamepadId, Link)>,
    /// Dropping an effect ends it.
    effect: Option<Effect>,
    report: &'a dyn Fn(Report),
}

impl Reader<'_> {
    /// Returns when gilrs must be started afresh. Of several hot-plug events that wait at once, it takes only the
    /// first, and stays behind from then on; so it may list a pad that has gone, with its stick still pushed.
    fn run(mut self, wants_rumble: &AtomicBool) {
        (self.report)(Report::Lost(NO_PAD.to_owned()));
        let mut last_poll = Instant::now();
        let mut last_consistent = last_poll;
        loop {
            let was_frozen = last_poll.elapsed() > GIVE_UP;
            last_poll = Instant::now();
            self.take_events();
            if self.gilrs.gamepads().all(|(_, gamepad)| gamepad.devpath().exists()) {
                last_consistent = last_poll;
            }
            if was_frozen || last_poll - last_consistent > GIVE_UP {
                return;
            }
            self.choose();
            self.sample();
            if wants_rumble.swap(false, Ordering::Relaxed) {
                self.rumble();
            }
            std::thread::sleep(if self.chosen.is_some() { PERIOD } else { IDLE_PERIOD });
        }
    }

    /// Reports each press as it comes, so that a tap between two samples is not lost.
    fn take_events(&mut self) {
        while let Some(event) = self.gilrs.next_event() {
            if self.chosen.as_ref().is_some_and(|(id, _)| *id == event.id) {
                match event.event {
                    EventType::ButtonPressed(..) | EventType::AxisChanged(Axis::DPadX | Axis::DPadY, ..) => {
                        self.sample()
                    }
                    EventType::Disconnected => self.lose(),
                    _ => {}
                }
            }
        }
    }

    fn choose(&mut self) {
        if self.chosen.is_none() {
            let mut capable = self.gilrs.gamepads().filter(|(_, gamepad)| mapping::can_drive(gamepad));
            self.chosen = capable.find_map(|(id, gamepad)| Some((id, Link::of(gamepad.devpath())?)));
        }
    }

    fn sample(&mut self) {
        let Some((id, link)) = &mut self.chosen else { return };
        if !link.is_plugged_in() {
            return self.lose();
        }
        if let Some(health) = link.look_for_heartbeat() {
            (self.report)(Report::Link(health));
        }
        let is_in_range = link.is_in_range();
        (self.report)(if is_in_range {
            Report::Pad(mapping::read(&self.gilrs.gamepad(*id)))
        } else {
            Report::OutOfRange
        });
    }

    fn lose(&mut self) {
        self.chosen = None;
        (self.report)(Report::Lost(NO_PAD.to_owned()));
    }

    /// A pad with no motors refuses the effect, which is no fault.
    fn rumble(&mut self) {
        let Some((id, _)) = &self.chosen else { return };
        self.effect = EffectBuilder::new()
            .add_effect(BaseEffect { kind: BaseEffectType::Strong { magnitude: u16::MAX }, ..BaseEffect::default() })
            .repeat(Repeat::For(Ticks::from_ms(RUMBLE_MS)))
            .gamepads(&[*id])
            .finish(&mut self.gilrs)
            .and_then(|effect| effect.play().map(|()| effect))
            .ok();
    }
}
