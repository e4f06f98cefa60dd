use mecanum_core::geometry::Twist;
use mecanum_core::kinematics::{Wheel, Wheels};
use mecanum_robot::config::Config;
use mecanum_robot::config::base::Wiring;

use crate::rig::Rig;

/// All 24 permutations, and all 256 ways to reverse motors and encoders.
fn wirings() -> impl Iterator<Item = Wiring> {
    let tuples = (0..256).map(|code: usize| [0, 2, 4, 6].map(|shift| Wheel::ALL[code >> shift & 3]));
    let permutations = tuples.filter(|ports| Wheel::ALL.iter().all(|port| ports.contains(port))).cycle();
    let flags = |bits: usize| Wheels::from_fn(|wheel| bits >> wheel as usize & 1 == 1);
    (0..256).zip(permutations).map(move |(signs, ports)| Wiring {
        ports: ports.into(),
        reversed_motors: flags(signs),
        reversed_encoders: flags(signs >> 4),
        ..Wiring::default()
    })
}

#[test]
fn the_configuration_undoes_any_permutation_and_any_reversal() {
    let twist = Twist::new(0.3, 0.2, 0.9);
    for wiring in wirings() {
        let mut config = Config::default();
        config.base.wiring = wiring;
        let mut rig = Rig::ready(&config);
        rig.drive(twist, 400);
        let expected = config.robot.kinematics().wheel_speeds(twist);
        let reading = *rig.wheel_readings().last().unwrap();
        assert!((rig.speeds - expected).peak() < 0.2 && (reading.speed - expected).peak() < 0.5, "{wiring:?}");
        assert!((reading.angle - rig.angles).peak() < 0.15, "{wiring:?}");

        let voltages = Wheels::from([2.0, -3.0, 4.0, 0.0]);
        for _ in 0..4 {
            rig.bridge.command_voltages(rig.now, voltages);
            rig.wait(100);
        }
        assert!((rig.speeds - Wheels::from([1.4, -2.4, 3.4, 0.0]) * 3.27).peak() < 0.01, "{wiring:?}");
        assert_eq!(rig.bridge.voltages(), voltages);
    }
}

#[test]
fn impossible_set_ups_are_refused_by_their_key() {
    for (key, settings) in [
        ("wiring.ports", &[("wiring.ports", "[front_left, front_left, rear_left, rear_right]")][..]),
        ("driver_boards", &[("driver_boards", "1")]),
        ("motor.dead_zone", &[("motor.dead_zone", "12")]),
        ("open_loop.enabled", &[("protocol", "legacy"), ("open_loop.enabled", "true")]),
        (
            "wiring.reversed_encoders",
            &[("protocol", "legacy"), ("wiring.reversed_encoders", "[true, false, false, false]")],
        ),
    ] {
        let mut config = Config::default();
        settings.iter().for_each(|(key, value)| config.set_text(key, value).unwrap());
        assert!(config.check().unwrap_err().to_string().starts_with(key), "{key}");
    }
}
