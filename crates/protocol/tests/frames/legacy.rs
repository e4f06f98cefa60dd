//! The expected bytes do not come from the codec: a value v in the range ±r is sent as (v + r)/(2r) · 65535, rounded.

use mecanum_core::geometry::Twist;
use mecanum_protocol::legacy::{CommandForm, Dialect, MainBoardForm, Message};
use mecanum_protocol::{Board, Frame, Pair};
use proptest::prelude::*;

fn early() -> Dialect {
    Dialect {
        command: CommandForm::Twist,
        main_board: MainBoardForm::WorldVelocity,
        wheel_speed: 30.0,
        velocity: 30.0,
        heading: 2.0 * Dialect::default().command_turn_rate,
        ..Dialect::default()
    }
}

fn standalone() -> Dialect {
    Dialect { main_board: MainBoardForm::Standalone, ..Dialect::default() }
}

#[test]
fn frames_have_the_bytes_of_the_table() {
    let late = Dialect::default();
    let speeds = Pair { left: 15.0, right: -30.0 };
    let throttled = Message::Standalone { twist: Twist::new(1.0, -2.0, -1.57), throttle: 0.5 };
    let cases: [(Dialect, Message, u16, &[u16]); 7] = [
        (early(), Message::TwistCommand(Twist::new(0.75, -1.5, 1.57)), 0x103, &[49151, 0, 49151, 49151]),
        (late, Message::WheelCommand([60.0, -30.0, 0.0, 12.0].into()), 0x103, &[65535, 16384, 32768, 39321]),
        (early(), Message::WheelSpeeds(Board::Front, speeds), 0x215, &[49151, 0]),
        (late, Message::WheelSpeeds(Board::Rear, speeds), 0x211, &[40959, 16384]),
        (early(), Message::Motion { vx: 6.0, vy: -15.0, heading: 1.57 }, 0x407, &[39321, 16384, 40959]),
        (late, Message::Motion { vx: 1.0, vy: -1.0, heading: -1.0 }, 0x407, &[33095, 32440, 22337]),
        (standalone(), throttled, 0x407, &[49151, 0, 16384, 16384]),
    ];
    for (dialect, message, id, fields) in cases {
        let bytes: Vec<u8> = fields.iter().flat_map(|field| [(field >> 8) as u8, *field as u8]).collect();
        assert_eq!(dialect.encode(&message), Frame::new(id, &bytes).unwrap(), "{message:?}");
    }
}

#[test]
fn both_codes_beside_zero_read_as_zero_in_short_and_padded_frames() {
    for data in [&[0x7F, 0xFF, 0x80, 0x00][..], &[0x7F, 0xFF, 0x80, 0x00, 1, 2, 3, 4]] {
        let message = Dialect::default().decode(&Frame::new(0x215, data).unwrap());
        assert_eq!(message, Some(Message::WheelSpeeds(Board::Front, Pair::default())));
    }
    assert_eq!(Dialect::default().decode(&Frame::new(0x215, &[0x80, 0, 0x80]).unwrap()), None);
}

#[test]
fn nan_is_sent_as_zero_and_excess_is_saturated() {
    let frame = Dialect::default().encode(&Message::WheelCommand([f64::NAN, 1e9, -1e9, 0.0].into()));
    assert_eq!(frame.data(), [0x80, 0, 0xFF, 0xFF, 0, 0, 0x80, 0]);
    let no_range = Dialect { command_wheel_speed: 0.0, ..Dialect::default() };
    assert_eq!(no_range.encode(&Message::WheelCommand([0.0; 4].into())).data(), [0x80, 0].repeat(4));
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn every_frame_survives_the_round_trip(fields in prop::array::uniform4(any::<u16>())) {
        let [a, b, c, d] = fields.map(|field| if field == 0x7FFF { 0x8000 } else { field });
        for (dialect, id, fields) in [
            (early(), 0x103, &[a, b, c, a][..]),
            (Dialect::default(), 0x103, &[a, b, c, d]),
            (early(), 0x215, &[a, b]),
            (Dialect::default(), 0x211, &[a, b]),
            (early(), 0x407, &[a, b, c]),
            (standalone(), 0x407, &[a, b, c, d]),
        ] {
            let bytes: Vec<u8> = fields.iter().flat_map(|field| field.to_be_bytes()).collect();
            let frame = Frame::new(id, &bytes).unwrap();
            prop_assert_eq!(dialect.encode(&dialect.decode(&frame).unwrap()), frame);
        }
    }
}
