//! The protocol of the Robocon boards that teams already have.
//!
//! Each field is a big-endian `u16` that maps a range linearly onto 0 to 65535. The ranges differ between versions of
//! those boards, so they are part of the [`Dialect`].

use mecanum_core::geometry::Twist;
use mecanum_core::kinematics::Wheels;

use crate::{Board, Frame, FrameKind, Pair};

const COMMAND_ID: u16 = 0x103;
const MAIN_BOARD_ID: u16 = 0x407;
const FRONT_ID: u16 = 0x215;
const REAR_ID: u16 = 0x211;
const FULL_SCALE: f64 = u16::MAX as f64;

/// What the host's frame, 0x103, carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CommandForm {
    /// The early boards: vx, vy, wz and vx again.
    Twist,
    /// The late boards: four wheel speeds.
    WheelSpeeds,
}

/// What the main board's frame, 0x407, carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MainBoardForm {
    /// The late boards: the velocity in the robot's frame, and the heading.
    BodyVelocity,
    /// The early boards: the velocity in the world's frame, and the heading.
    WorldVelocity,
    /// With no host: its own command to the drivers.
    Standalone,
}

/// One version of the protocol. A range `r` runs from −r to r, except `standalone_throttle`, which starts at 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dialect {
    /// The form of 0x103.
    pub command: CommandForm,
    /// The form of 0x407.
    pub main_board: MainBoardForm,
    /// vx and vy in 0x103, m/s.
    pub command_speed: f64,
    /// wz in 0x103, rad/s.
    pub command_turn_rate: f64,
    /// The wheel speeds in 0x103, rad/s.
    pub command_wheel_speed: f64,
    /// The wheel speeds in 0x215 and 0x211, rad/s.
    pub wheel_speed: f64,
    /// The measured vx and vy in 0x407, m/s.
    pub velocity: f64,
    /// The heading in 0x407, rad.
    pub heading: f64,
    /// The commanded vx and vy in 0x407, m/s.
    pub standalone_speed: f64,
    /// The commanded wz in 0x407, rad/s.
    pub standalone_turn_rate: f64,
    /// The remote's speed setting in 0x407.
    pub standalone_throttle: f64,
}

impl Default for Dialect {
    /// The late boards.
    #[expect(clippy::approx_constant, reason = "the boards use 3.14, not π")]
    fn default() -> Self {
        Self {
            command: CommandForm::WheelSpeeds,
            main_board: MainBoardForm::BodyVelocity,
            command_speed: 1.5,
            command_turn_rate: 3.14,
            command_wheel_speed: 60.0,
            wheel_speed: 60.0,
            velocity: 100.0,
            heading: core::f64::consts::PI,
            standalone_speed: 2.0,
            standalone_turn_rate: 3.14,
            standalone_throttle: 2.0,
        }
    }
}

/// A legacy frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Message {
    /// From the host, in [`CommandForm::Twist`].
    TwistCommand(Twist),
    /// From the host, in [`CommandForm::WheelSpeeds`].
    WheelCommand(Wheels),
    /// A driver's answer to a command, in rad/s.
    WheelSpeeds(Board, Pair<f64>),
    /// From the main board to the host.
    Motion {
        /// m/s, in the frame that [`Dialect::main_board`] names.
        vx: f64,
        /// Likewise.
        vy: f64,
        /// rad.
        heading: f64,
    },
    /// From the main board to the drivers.
    Standalone {
        /// The commanded velocity.
        twist: Twist,
        /// The remote's speed setting.
        throttle: f64,
    },
}

impl Dialect {
    /// The frame that carries `message`. A value beyond its range is saturated, and NaN is sent as zero.
    pub fn encode(&self, message: &Message) -> Frame {
        match *message {
            Message::TwistCommand(Twist { vx, vy, wz }) => {
                let [vx, vy] = [vx, vy].map(|speed| pack(speed, self.command_speed));
                frame(COMMAND_ID, &[vx, vy, pack(wz, self.command_turn_rate), vx])
            }
            Message::WheelCommand(speeds) => {
                frame(COMMAND_ID, &speeds.to_array().map(|speed| pack(speed, self.command_wheel_speed)))
            }
            Message::WheelSpeeds(board, Pair { left, right }) => {
                let id = if board == Board::Front { FRONT_ID } else { REAR_ID };
                frame(id, &[left, right].map(|speed| pack(speed, self.wheel_speed)))
            }
            Message::Motion { vx, vy, heading } => {
                frame(MAIN_BOARD_ID, &[pack(vx, self.velocity), pack(vy, self.velocity), pack(heading, self.heading)])
            }
            Message::Standalone { twist, throttle } => {
                let [vx, vy] = [twist.vx, twist.vy].map(|speed| pack(speed, self.standalone_speed));
                let throttle = (throttle / self.standalone_throttle * FULL_SCALE + 0.5) as u16;
                frame(MAIN_BOARD_ID, &[vx, vy, pack(twist.wz, self.standalone_turn_rate), throttle])
            }
        }
    }

    /// The message in `frame`, or `None` if the frame is not of this protocol.
    pub fn decode(&self, frame: &Frame) -> Option<Message> {
        if frame.kind() != FrameKind::Standard {
            return None;
        }
        let bytes = frame.payload().to_le_bytes();
        let fields = [0, 2, 4, 6].map(|at| u16::from_be_bytes([bytes[at], bytes[at + 1]]));
        let twist = |speed, turn_rate| {
            Twist::new(unpack(fields[0], speed), unpack(fields[1], speed), unpack(fields[2], turn_rate))
        };
        let speeds = Pair { left: fields[0], right: fields[1] }.map(|field| unpack(field, self.wheel_speed));
        let standalone = self.main_board == MainBoardForm::Standalone;
        Some(match (frame.id() as u16, frame.data().len()) {
            (COMMAND_ID, 8) if self.command == CommandForm::Twist => {
                Message::TwistCommand(twist(self.command_speed, self.command_turn_rate))
            }
            (COMMAND_ID, 8) => {
                Message::WheelCommand(fields.map(|field| unpack(field, self.command_wheel_speed)).into())
            }
            (FRONT_ID, 4 | 8) => Message::WheelSpeeds(Board::Front, speeds),
            (REAR_ID, 4 | 8) => Message::WheelSpeeds(Board::Rear, speeds),
            (MAIN_BOARD_ID, 8) if standalone => Message::Standalone {
                twist: twist(self.standalone_speed, self.standalone_turn_rate),
                throttle: f64::from(fields[3]) / FULL_SCALE * self.standalone_throttle,
            },
            (MAIN_BOARD_ID, 6 | 8) if !standalone => {
                let Twist { vx, vy, wz: heading } = twist(self.velocity, self.heading);
                Message::Motion { vx, vy, heading }
            }
            _ => return None,
        })
    }
}

fn frame(id: u16, fields: &[u16]) -> Frame {
    let mut bytes = [0; 8];
    for (place, field) in bytes.chunks_exact_mut(2).zip(fields) {
        place.copy_from_slice(&field.to_be_bytes());
    }
    Frame::standard(id, 2 * fields.len() as u8, bytes)
}

fn pack(value: f64, range: f64) -> u16 {
    // A NaN cast to an integer is 0, which here is full speed backwards.
    let share = Some(value / range).filter(|share| !share.is_nan()).unwrap_or(0.0);
    ((share + 1.0) * 0.5 * FULL_SCALE + 0.5) as u16
}

/// Zero falls between two codes. Both are read as zero, or a parked robot's odometry would creep.
fn unpack(field: u16, range: f64) -> f64 {
    if matches!(field, 0x7FFF | 0x8000) { 0.0 } else { (f64::from(field) / FULL_SCALE * 2.0 - 1.0) * range }
}
