//! A wheel's speed from its counts.

/// rad/s. Differencing 911 counts a turn at 1 kHz would give steps of 6.9 rad/s; at this bandwidth the noise is about
/// 0.1 rad/s, and the estimate trails a ramp by 2/ω = 8 ms.
const BANDWIDTH: f32 = 250.0;

/// A critically damped tracking loop: ṗ = v + 2ω·e and v̇ = ω²·e, where e is the measured angle less p.
///
/// It keeps e rather than p, so `f32` loses nothing however far the wheel has turned.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SpeedFilter {
    error: f32,
    speed: f32,
}

impl SpeedFilter {
    /// Takes the angle turned in the last `step_s`, and gives the speed.
    pub(super) fn update(&mut self, turned: f32, step_s: f32) -> f32 {
        let error = self.error + turned - self.speed * step_s;
        let share = BANDWIDTH * step_s;
        // Both poles at 1/(1 + ω·dt), which is stable for any step.
        let kept = 1.0 / (1.0 + share);
        self.error = error * kept * kept;
        self.speed += self.error * share * BANDWIDTH;
        if !self.speed.is_finite() {
            *self = Self::default();
        }
        self.speed
    }

    pub(super) fn speed(&self) -> f32 {
        self.speed
    }
}
