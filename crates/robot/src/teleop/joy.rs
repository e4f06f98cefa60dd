//! A [`Pad`] as the axes and buttons of a `sensor_msgs/Joy`.
//!
//! The message has numbers and no names, so its layout is recognised by how many of each it has.

use super::Button::{self, *};
use super::{Pad, Stick};

/// The order of ROS's `game_controller_node`, which is the same for every pad, and which we publish.
const STANDARD: [Button; 15] =
    [Cross, Circle, Square, Triangle, Share, Ps, Options, L3, R3, L1, R1, Up, Down, Left, Right];
/// `joy_node` with Linux's PlayStation drivers.
const PLAYSTATION: [Button; 13] = [Cross, Circle, Triangle, Square, L1, R1, L2, R2, Share, Options, Ps, L3, R3];
/// `joy_node` with Linux's Xbox driver.
const XBOX: [Button; 11] = [Cross, Circle, Square, Triangle, L1, R1, Share, Options, Ps, L3, R3];

impl Pad {
    /// Reads a message from `ps4_teleop` or `game_controller_node`, or from `joy_node` with a PlayStation or Xbox pad.
    pub fn from_joy(axes: &[f32], buttons: &[i32]) -> Result<Self, String> {
        if !axes.iter().all(|axis| axis.is_finite()) {
            return Err("joy has an axis that is not a number".to_owned());
        }
        let axes: Vec<f64> = axes.iter().map(|&axis| f64::from(axis).clamp(-1.0, 1.0)).collect();
        let down = |order: &'static [Button]| {
            order.iter().zip(buttons).filter(|&(_, &state)| state != 0).map(|(&button, _)| button)
        };
        let raw_order: Option<&[Button]> = match buttons.len() {
            13 => Some(&PLAYSTATION),
            11 => Some(&XBOX),
            _ => None,
        };
        match (axes.as_slice(), raw_order) {
            (&[left_x, left_y, right_x, right_y, l2, r2], _) if buttons.len() >= STANDARD.len() => Ok(Self {
                left_stick: Stick { up: left_y, left: left_x },
                right_stick: Stick { up: right_y, left: right_x },
                l2: (-l2).max(0.0),
                r2: (-r2).max(0.0),
                buttons: down(&STANDARD).collect(),
            }),
            // These triggers run from 1 to −1, but read 0 until they first move.
            (&[left_x, left_y, l2, right_x, right_y, r2, hat_x, hat_y], Some(order)) => {
                let hat = [(Left, hat_x), (Right, -hat_x), (Up, hat_y), (Down, -hat_y)];
                let hat = hat.into_iter().filter(|&(_, value)| value > 0.5).map(|(button, _)| button);
                Ok(Self {
                    left_stick: Stick { up: left_y, left: left_x },
                    right_stick: Stick { up: right_y, left: right_x },
                    l2: (1.0 - l2) / 2.0,
                    r2: (1.0 - r2) / 2.0,
                    buttons: down(order).filter(|button| !matches!(button, L2 | R2)).chain(hat).collect(),
                })
            }
            _ => Err(format!(
                "joy has {} axes and {} buttons, which is no known layout; publish it with game_controller_node",
                axes.len(),
                buttons.len()
            )),
        }
    }

    /// The axes and the buttons, in the layout of `game_controller_node`.
    pub fn to_joy(&self) -> (Vec<f32>, Vec<i32>) {
        let (left, right) = (self.left_stick, self.right_stick);
        let axes = [left.left, left.up, right.left, right.up, 0.0 - self.l2, 0.0 - self.r2];
        (axes.map(|axis| axis as f32).into(), STANDARD.map(|button| self.buttons.hold(button).into()).into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn only(index: usize, count: usize) -> Vec<i32> {
        (0..count).map(|button| (button == index).into()).collect()
    }

    #[test]
    fn three_layouts_give_the_same_pad() {
        let expected = Pad {
            left_stick: Stick { up: 1.0, left: 0.5 },
            right_stick: Stick { up: 0.0, left: -0.25 },
            l2: 1.0,
            r2: 0.0,
            buttons: Triangle.into(),
        };
        let raw_axes = [0.5, 1.0, -1.0, -0.25, 0.0, 1.0, 0.0, 0.0];
        assert_eq!(Pad::from_joy(&[0.5, 1.0, -0.25, 0.0, -1.0, 0.0], &only(3, 21)), Ok(expected));
        assert_eq!(Pad::from_joy(&raw_axes, &only(2, 13)), Ok(expected));
        assert_eq!(Pad::from_joy(&raw_axes, &only(3, 11)), Ok(expected));
        let (axes, buttons) = expected.to_joy();
        assert_eq!(Pad::from_joy(&axes, &buttons), Ok(expected));
    }

    #[test]
    fn an_untouched_trigger_is_not_pressed_and_the_hat_is_the_d_pad() {
        let pad = Pad::from_joy(&[0.0, 0.0, 0.0, 0.0, 0.0, 0.0, -1.0, 1.0], &[0; 13]).unwrap();
        assert_eq!(pad.pressed(), [Right, Up].into_iter().collect());
    }

    #[test]
    fn an_unknown_layout_or_a_nan_is_refused() {
        assert!(Pad::from_joy(&[], &[]).unwrap_err().contains("0 axes and 0 buttons"));
        assert!(Pad::from_joy(&[0.0; 6], &[0; 12]).unwrap_err().contains("game_controller_node"));
        assert!(Pad::from_joy(&[f32::NAN; 6], &[0; 15]).unwrap_err().contains("not a number"));
    }
}
