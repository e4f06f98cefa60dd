use mecanum_protocol::{Board, Commander, Message, Mode, Pair, State};

use crate::bench::Bench;

fn driving() -> Bench {
    let mut bench = Bench::new();
    bench.drive(Mode::Speed, 10.0, 300);
    bench
}

#[test]
fn stops_100_ms_after_the_last_setpoint() {
    let mut bench = driving();
    bench.wait(89);
    assert!(!bench.is_off());
    bench.wait(1);
    assert!(bench.is_off());
}

#[test]
fn moves_only_after_a_stop_at_boot_and_after_a_timeout() {
    let mut timed_out = driving();
    timed_out.wait(200);
    for mut bench in [Bench::unarmed(), timed_out] {
        bench.drive(Mode::Speed, 10.0, 100);
        assert!(bench.is_off());
        assert_eq!(bench.heartbeat().state, State::Waiting);
        bench.drive(Mode::Stop, 0.0, 10);
        bench.drive(Mode::Speed, 10.0, 10);
        assert!(!bench.is_off());
    }
}

#[test]
fn a_queued_stop_and_setpoint_do_nothing_once_their_lease_is_old() {
    let mut bench = Bench::new();
    let queue = [bench.setpoint(Mode::Stop, 0.0), bench.setpoint(Mode::Speed, 10.0)];
    bench.wait(101);
    queue.into_iter().for_each(|message| bench.send(message));
    bench.wait(20);
    assert!(bench.is_off());
    assert_eq!(bench.heartbeat().refused_setpoints, 1);
}

#[test]
fn a_queued_setpoint_does_nothing_when_the_clock_has_come_round_to_its_lease() {
    let mut bench = driving();
    let queued = bench.setpoint(Mode::Speed, 10.0);
    bench.wait(1 << 16);
    bench.send(queued);
    bench.wait(1);
    assert!(bench.is_off());
}

#[test]
fn a_setpoint_that_was_overtaken_is_refused() {
    let mut bench = driving();
    let [older, newer] = [20.0, 5.0].map(|target| bench.setpoint(Mode::Speed, target));
    bench.send(newer);
    bench.send(older);
    assert_eq!(bench.driver.setpoint().1.left, 5.0);
}

#[test]
fn the_emergency_stop_holds_until_a_fresh_reset_and_a_new_stop() {
    let mut bench = driving();
    let stale_reset = Message::Reset { board: Board::Front, lease: bench.link.odometer().lease().unwrap() };
    bench.send(Message::EmergencyStop);
    bench.wait(1);
    assert!(bench.is_off());
    bench.drive(Mode::Stop, 0.0, 200);
    bench.send(stale_reset);
    for mode in [Mode::Stop, Mode::Voltage, Mode::Speed] {
        bench.drive(mode, 5.0, 50);
        assert!(bench.is_off());
    }
    assert_eq!(bench.heartbeat().state, State::EmergencyStop);
    bench.reset();
    bench.drive(Mode::Speed, 5.0, 50);
    assert!(bench.is_off());
    bench.drive(Mode::Stop, 0.0, 10);
    bench.drive(Mode::Speed, 5.0, 10);
    assert!(!bench.is_off());
}

#[test]
fn the_main_board_is_obeyed_only_a_second_after_the_host() {
    let mut bench = Bench::new();
    let main_drives = |bench: &mut Bench| {
        for mode in [Mode::Stop, Mode::Speed] {
            let setpoint = bench.link.setpoint(Commander::Main, mode, Pair { left: 5.0, right: 5.0 });
            bench.send(setpoint);
        }
        bench.wait(1);
        !bench.is_off()
    };
    bench.wait(900);
    assert!(!main_drives(&mut bench));
    bench.wait(100);
    assert!(main_drives(&mut bench));
    bench.drive(Mode::Speed, 20.0, 10);
    assert!(bench.is_off(), "the host takes over with a stop, never with a jump");
    assert!(!main_drives(&mut bench));
}
