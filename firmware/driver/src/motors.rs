//! The H-bridges. Each has two PWM inputs and no direction pin.

use embassy_stm32::timer::Channel;

use crate::pins::Pwm;

/// The timer channels that drive one motor.
#[derive(Clone, Copy)]
pub(crate) struct Bridge {
    pub(crate) forward: Channel,
    pub(crate) reverse: Channel,
}

impl Bridge {
    /// Connects the channels to their pins, at the zero duty that they have after reset.
    pub(crate) fn enable(self, pwm: &mut Pwm) {
        pwm.channel(self.forward).enable();
        pwm.channel(self.reverse).enable();
    }

    /// Applies a duty from −1 to 1. NaN is zero.
    pub(crate) fn drive(self, pwm: &mut Pwm, duty: f32) {
        let (active, idle) = if duty < 0.0 { (self.reverse, self.forward) } else { (self.forward, self.reverse) };
        let full = pwm.max_duty_cycle();
        // In this order the two inputs are never high together, wherever the timer's period ends.
        pwm.channel(idle).set_duty_cycle_fully_off();
        pwm.channel(active).set_duty_cycle(((duty.abs() * full as f32) as u32).min(full));
    }
}
