use mecanum_protocol::FrameKind;

use super::*;

const PATIENCE: Duration = Duration::from_secs(10);

fn interface(test: &str) -> String {
    format!("local:test-{}-{test}", std::process::id())
}

fn frame(byte: u8) -> Frame {
    Frame::new(0x123, &[byte; 8]).unwrap()
}

fn next(bus: &mut Bus) -> Frame {
    bus.receive(PATIENCE).expect("a frame").frame
}

fn is_readable(bus: &Bus) -> bool {
    poll(&mut [PollFd::new(bus, PollFlags::IN)], Some(&Timespec::default())).unwrap() == 1
}

/// A server and a host that it has accepted.
fn pair(name: &str) -> (Bus, Bus) {
    let mut robot = Bus::serve(name).unwrap();
    let host = Bus::new(name);
    assert_eq!(robot.try_receive(), None);
    (robot, host)
}

#[test]
fn every_kind_of_frame_arrives_with_the_time_it_was_sent() {
    let (mut robot, mut host) = pair(&interface("kinds"));
    for kind in [FrameKind::Standard, FrameKind::Extended, FrameKind::Remote, FrameKind::Error] {
        let sent = Frame::with_kind(kind, 0x40, &[1, 2, 3]).unwrap();
        let before = SystemTime::now();
        robot.send(&sent);
        let after = SystemTime::now();
        assert!(is_readable(&host));
        let received = host.try_receive().unwrap();
        assert_eq!(received.frame, sent);
        assert!((before..=after).contains(&received.stamp));
        assert!(!is_readable(&host));
    }
}

#[test]
fn hosts_hear_each_other_but_not_themselves() {
    let name = interface("shared");
    let (mut robot, mut first) = pair(&name);
    let mut second = Bus::new(&name);
    second.send(&frame(7));
    assert_eq!(next(&mut robot), frame(7));
    assert_eq!(next(&mut first), frame(7));
    assert_eq!(second.try_receive(), None);
}

#[test]
fn the_last_frame_of_a_host_that_exits_still_arrives() {
    let (mut robot, mut host) = pair(&interface("exit"));
    robot.send(&frame(1));
    host.send(&frame(0));
    drop(host);
    assert_eq!(next(&mut robot), frame(0));
    assert_eq!(robot.try_receive(), None);
    assert!(!is_readable(&robot));
}

#[test]
fn says_that_the_robot_is_missing_and_resumes_when_it_comes_back() {
    let name = interface("replug");
    let mut host = Bus::new(&name);
    let descriptor = host.as_raw_fd();
    for round in 0..2 {
        assert_eq!(host.try_receive(), None);
        assert!(host.problem().unwrap().contains("sim_robot is not running"));
        let mut robot = Bus::serve(&name).unwrap();
        let start = Instant::now();
        while host.problem().is_some() && start.elapsed() < PATIENCE {
            host.receive(Duration::from_millis(10));
        }
        host.send(&frame(round));
        assert_eq!(next(&mut robot), frame(round));
        robot.send(&frame(9));
        assert!(is_readable(&host));
        assert_eq!(next(&mut host), frame(9));
    }
    assert_eq!(host.as_raw_fd(), descriptor);
}

#[test]
fn a_full_send_queue_drops_frames_and_carries_on() {
    let (mut robot, mut host) = pair(&interface("full"));
    (0..100_000)
        .take_while(|_| {
            host.send(&frame(1));
            host.dropped() == 0
        })
        .count();
    assert_eq!((host.dropped(), host.problem()), (1, None));
    while robot.try_receive().is_some() {}
    host.send(&frame(2));
    assert_eq!(next(&mut robot), frame(2));
    assert!(is_full(&Errno::NOBUFS.into()));
}

#[test]
fn one_name_serves_one_robot() {
    let name = interface("taken");
    let _robot = Bus::serve(&name).unwrap();
    assert!(Bus::serve(&name).err().unwrap().to_string().contains("another simulated robot"));
}

#[test]
fn a_missing_device_is_named() {
    assert!(Bus::new("nocan9").problem().unwrap().starts_with("no CAN interface nocan9"));
}
