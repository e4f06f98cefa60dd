use mecanum_protocol::*;
use proptest::prelude::*;
use proptest::sample::select;

/// In the order of their bits.
const FAULTS: [Fault; 9] = [
    Fault::LeftStalled,
    Fault::RightStalled,
    Fault::LeftEncoderReversed,
    Fault::RightEncoderReversed,
    Fault::LeftEncoderDead,
    Fault::RightEncoderDead,
    Fault::ImuSilent,
    Fault::WatchdogReset,
    Fault::BusOff,
];

/// Any value that a 16-bit signal with `steps` in its unit holds exactly.
fn quantity(steps: f32) -> impl Strategy<Value = f32> + Clone {
    any::<i16>().prop_map(move |raw| f32::from(raw) / steps)
}

fn pair<T: std::fmt::Debug>(each: impl Strategy<Value = T> + Clone) -> impl Strategy<Value = Pair<T>> {
    (each.clone(), each).prop_map(|(left, right)| Pair { left, right })
}

fn heartbeat() -> impl Strategy<Value = Heartbeat> {
    use State::*;
    let state = select(vec![Waiting, Ready, Driving, PeerSilent, EmergencyStop]);
    (state, proptest::sample::subsequence(&FAULTS[..], 0..=FAULTS.len()), any::<(u8, u8, u16)>()).prop_map(
        |(state, raised, (boot_count, refused_setpoints, settings_checksum))| {
            let mut faults = Faults::default();
            raised.into_iter().for_each(|fault| faults.insert(fault));
            Heartbeat { version: VERSION, state, faults, boot_count, refused_setpoints, settings_checksum }
        },
    )
}

fn message() -> impl Strategy<Value = Message> {
    let board = || select(Board::ALL.to_vec());
    let driver = || select(vec![Board::Front, Board::Rear]);
    let mode = select(vec![Mode::Stop, Mode::Speed, Mode::OpenLoop, Mode::Voltage]);
    let setpoint = (any::<u16>(), any::<u8>(), mode, pair(quantity(128.0)))
        .prop_map(|(lease, sequence, mode, targets)| Setpoint { lease, sequence, mode, targets });
    let counts = (pair(0..1_u32 << 20), any::<u16>(), 0..128_u8, any::<bool>())
        .prop_map(|(counts, clock, boot_count, restarted)| Counts { counts, clock, boot_count, restarted });
    prop_oneof![
        Just(Message::EmergencyStop),
        (board(), any::<u16>()).prop_map(|(board, lease)| Message::Reset { board, lease }),
        (select(vec![Commander::Host, Commander::Main]), driver(), setpoint)
            .prop_map(|(commander, board, setpoint)| Message::Setpoint(commander, board, setpoint)),
        any::<(u16, bool)>().prop_map(|(lease, compass)| Message::HostAlive { lease, compass }),
        (board(), heartbeat()).prop_map(|(board, heartbeat)| Message::Heartbeat(board, heartbeat)),
        (driver(), pair(quantity(128.0)), pair(quantity(128.0)))
            .prop_map(|(board, speeds, voltages)| Message::Motors(board, Motors { speeds, voltages })),
        (board(), counts).prop_map(|(board, counts)| Message::Counts(board, counts)),
        prop::array::uniform3(quantity(1024.0)).prop_map(Message::Gyro),
        prop::array::uniform4(quantity(16384.0)).prop_map(Message::Orientation),
        (0..4_u8, prop_oneof![quantity(1000.0), Just(f32::INFINITY)])
            .prop_map(|(sensor, distance)| Message::Range { sensor, distance }),
        (driver(), any::<u8>(), -1e9..1e9_f32)
            .prop_map(|(board, key, value)| Message::Setting(board, Setting { key, value })),
    ]
}

/// The values of `message` in the order of its layout, from its fields rather than from its bits.
fn values(message: &Message) -> Vec<f32> {
    match *message {
        Message::EmergencyStop => vec![],
        Message::Reset { lease, .. } => vec![lease.into()],
        Message::Setpoint(_, _, Setpoint { lease, sequence, mode, targets }) => {
            vec![lease.into(), sequence.into(), (mode as u8).into(), targets.left, targets.right]
        }
        Message::HostAlive { lease, compass } => vec![lease.into(), compass.into()],
        Message::Heartbeat(_, beat) => {
            let mut values = vec![beat.version.into(), (beat.state as u8).into()];
            values.extend(FAULTS.map(|fault| f32::from(beat.faults.contains(fault))));
            values.extend([f32::from(beat.boot_count), beat.refused_setpoints.into(), beat.settings_checksum.into()]);
            values
        }
        Message::Motors(_, Motors { speeds, voltages }) => {
            vec![speeds.left, speeds.right, voltages.left, voltages.right]
        }
        Message::Counts(_, Counts { counts, clock, boot_count, restarted }) => {
            vec![counts.left as f32, counts.right as f32, clock.into(), boot_count.into(), restarted.into()]
        }
        Message::Gyro(rates) => rates.to_vec(),
        Message::Orientation(quaternion) => quaternion.to_vec(),
        Message::Range { distance, .. } if distance.is_finite() => vec![distance, 1.0],
        Message::Range { .. } => vec![0.0, 0.0],
        Message::Setting(_, Setting { key, value }) => vec![value, key.into()],
    }
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn every_message_survives_the_round_trip(message in message()) {
        prop_assert_eq!(Message::decode(&message.encode()), Some(message));
    }

    #[test]
    fn the_layouts_read_what_the_codec_wrote(message in message()) {
        let frame = message.encode();
        let (layout, _) = layout::find(&frame).unwrap();
        let read: Vec<f32> = layout.signals.iter().map(|signal| signal.value(frame.payload()) as f32).collect();
        prop_assert_eq!(read, values(&message));
    }

    #[test]
    fn short_long_remote_extended_and_error_frames_are_not_ours(message in message(), len in 0..=8_usize) {
        let frame = message.encode();
        for kind in [FrameKind::Extended, FrameKind::Remote, FrameKind::Error] {
            prop_assert_eq!(Message::decode(&Frame::with_kind(kind, frame.id(), frame.data()).unwrap()), None);
        }
        let resized = Frame::new(frame.id() as u16, &frame.payload().to_le_bytes()[..len]).unwrap();
        prop_assert_eq!(Message::decode(&resized).is_some(), len == frame.data().len());
    }

    #[test]
    fn whatever_decodes_keeps_its_id(id in 0..0x100_u16, data in prop::collection::vec(0..6_u8, 0..=8)) {
        if let Some(message) = Message::decode(&Frame::new(id, &data).unwrap()) {
            prop_assert_eq!(message.encode().id(), u32::from(id));
        }
    }

    #[test]
    fn neither_protocol_reads_the_frames_of_the_other(message in message()) {
        prop_assert_eq!(legacy::Dialect::default().decode(&message.encode()), None);
    }
}

#[test]
fn a_setpoint_has_the_documented_bytes() {
    let targets = Pair { left: 10.0, right: -0.5 };
    let setpoint = Setpoint { lease: 0x1234, sequence: 7, mode: Mode::Speed, targets };
    let frame = Message::Setpoint(Commander::Host, Board::Rear, setpoint).encode();
    assert_eq!((frame.id(), frame.data()), (0x041, &[0x34, 0x12, 0x07, 0x01, 0x00, 0x05, 0xC0, 0xFF][..]));
}

#[test]
fn the_heartbeat_of_another_version_gives_only_its_version() {
    let message = Message::decode(&Frame::new(0x061, &[9, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF]).unwrap());
    assert_eq!(message, Some(Message::Heartbeat(Board::Rear, Heartbeat { version: 9, ..Heartbeat::default() })));
}
