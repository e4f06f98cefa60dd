//! One of the mux's two inputs.

use std::time::Duration;

use mecanum_core::timeout::Timeout;

use crate::interlock::{Autonomy, GIVE_UP};

/// When a source last spoke, and whether it may be listened to.
#[derive(Clone, Debug, Default)]
pub(super) struct Input {
    pub(super) timeout: Duration,
    /// Whether its last command was not finite.
    pub(super) is_broken: bool,
    heard: Timeout,
    /// Whether its last command was not a zero.
    wants_to_move: bool,
    /// Why it was overruled. It is then ignored until it rests, so that it never resumes by itself.
    lock: Option<Autonomy>,
}

impl Input {
    pub(super) fn hear(&mut self, now: Duration, wants_to_move: bool) {
        self.heard.feed(now);
        self.wants_to_move = wants_to_move;
    }

    pub(super) fn is_live(&self, now: Duration) -> bool {
        self.heard.is_fresh(now, self.timeout)
    }

    /// The first reason stands.
    pub(super) fn lock(&mut self, reason: Autonomy) {
        self.lock.get_or_insert(reason);
    }

    pub(super) fn unlock(&mut self) {
        self.lock = None;
    }

    pub(super) fn locked(&self) -> Option<&Autonomy> {
        self.lock.as_ref()
    }

    /// Whether it has fallen silent while moving, with no closing zero, for longer than a hiccup.
    pub(super) fn has_broken_off(&self, now: Duration) -> bool {
        self.wants_to_move && !self.heard.is_fresh(now, GIVE_UP.max(self.timeout))
    }

    /// Unlocks a source that has fallen silent, and says whether it broke off while it was being followed.
    pub(super) fn settle(&mut self, now: Duration) -> bool {
        let is_over = if self.wants_to_move { self.has_broken_off(now) } else { !self.is_live(now) };
        if !is_over {
            return false;
        }
        let was_locked = self.lock.take().is_some();
        std::mem::take(&mut self.wants_to_move) && !was_locked
    }

    /// After the mux itself was frozen: what we took for silence may not have been.
    pub(super) fn overrule_if_moving(&mut self, now: Duration, reason: Autonomy) {
        if self.wants_to_move {
            self.heard.feed(now);
            self.lock(reason);
        }
    }
}
