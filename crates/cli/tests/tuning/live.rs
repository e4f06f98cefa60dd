//! The live path, against a simulated robot that runs in real time behind a local socket.

use std::io::{Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use mecanum_bus::Bus;
use mecanum_core::kinematics::Wheel;
use mecanum_protocol::{Message, Mode};
use mecanum_sim::Hardware;
use mecanum_tuning::robot::{Answer, Dimension, Robot, Rolled, SimulatedRobot, Way};

use crate::Folder;

const PATIENCE: Duration = Duration::from_secs(180);

/// A running command, the robot on its bus, and its questions.
struct Bench {
    child: Child,
    bus: Bus,
    robot: SimulatedRobot,
    /// Standard error, in pieces that end where a question does.
    pieces: Receiver<String>,
    said: String,
    /// The mode of each setpoint that would move a wheel or stop it.
    orders: Vec<Mode>,
    start: Instant,
    simulated: Duration,
}

impl Bench {
    fn new(folder: &Folder, words: &str, hardware: Hardware) -> Self {
        let interface = format!("local:tuning{}", folder.0.path().file_name().unwrap().display());
        let bus = Bus::serve(&interface).unwrap();
        let mut command = folder.command(&format!("{words} --set can_interface={interface}"));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let (sender, pieces) = channel();
        let stderr = std::io::BufReader::new(child.stderr.take().unwrap());
        std::thread::spawn(move || {
            let mut piece = Vec::new();
            for byte in stderr.bytes().map_while(Result::ok) {
                piece.push(byte);
                if piece.ends_with(b"] ") || byte == b'\n' {
                    sender.send(String::from_utf8(std::mem::take(&mut piece)).unwrap()).ok();
                }
            }
        });
        let (robot, start) = (SimulatedRobot::new(hardware, 1), Instant::now());
        Self { child, bus, robot, pieces, said: String::new(), orders: Vec::new(), start, simulated: Duration::ZERO }
    }

    /// Carries frames both ways for a moment, and gives a question if one was asked.
    fn step(&mut self) -> Option<String> {
        assert!(self.start.elapsed() < PATIENCE, "{}", self.said);
        while let Some(received) = self.bus.receive(Duration::from_micros(500)) {
            if let Some(Message::Setpoint(_, _, setpoint)) = Message::decode(&received.frame) {
                let moves = setpoint.targets.left != 0.0 || setpoint.targets.right != 0.0;
                self.orders.extend((moves || setpoint.mode == Mode::Stop).then_some(setpoint.mode));
            }
            self.robot.send(received.frame);
        }
        let mut frames = Vec::new();
        while self.simulated < self.start.elapsed() {
            self.simulated = self.robot.wait(&mut frames);
        }
        frames.iter().for_each(|(_, frame)| self.bus.send(frame));
        let piece = self.pieces.try_recv().ok()?;
        self.said += &piece;
        piece.ends_with("] ").then_some(piece)
    }

    /// Answers questions by `answer` until the command exits, and gives its exit code.
    fn finish(&mut self, answer: impl Fn(&mut SimulatedRobot, &str) -> String) -> Option<i32> {
        loop {
            if let Some(status) = self.child.try_wait().unwrap() {
                self.step();
                self.said.extend(self.pieces.iter());
                return status.code();
            }
            if let Some(question) = self.step() {
                writeln!(self.child.stdin.as_ref().unwrap(), "{}", answer(&mut self.robot, &question)).unwrap();
            }
        }
    }

    fn has_moved(&self) -> bool {
        self.orders.iter().any(|&mode| mode != Mode::Stop)
    }

    fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }
}

impl Drop for Bench {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

/// Types what the simulated person sees.
fn watcher(robot: &mut SimulatedRobot, question: &str) -> String {
    let asks = |words: &str| question.contains(words);
    let (Ok(Answer::Seen(wheel)), Ok(Answer::Seen(way))) = (robot.which_wheel(), robot.which_way()) else { panic!() };
    let mut tape = |dimension| robot.measure(dimension).unwrap().unwrap();
    match () {
        () if asks("Which wheel") => {
            wheel.map_or("none", |(wheel, _)| ["FL", "fr", "rl", "rr"][wheel as usize]).to_owned()
        }
        () if asks("its top") => if wheel.unwrap().1 == Rolled::Forward { "forward" } else { "b" }.to_owned(),
        () if asks("robot go") => {
            if way == Way::CounterClockwise {
                "ccw".to_owned()
            } else {
                format!("{way:?}")
            }
        }
        () if asks("moved forward") => tape(Dimension::Forward).to_string(),
        () if asks("moved left") => tape(Dimension::Left).to_string().replace('.', ","),
        () if asks("Degrees") => tape(Dimension::Turn).to_degrees().to_string(),
        () => robot.announce(question).map(|()| "y".to_owned()).unwrap(),
    }
}

#[test]
fn check_mends_a_live_robot_from_what_its_user_sees() {
    let (folder, mut hardware) = (Folder::new(), Hardware::reference(1));
    let assembly = &mut hardware.assembly;
    (assembly.ports.front_left, assembly.ports.rear_right) = (Wheel::RearRight, Wheel::FrontLeft);
    (assembly.reversed_motors.front_left, assembly.reversed_encoders.rear_left) = (true, true);
    let truth = *assembly;
    let mut bench = Bench::new(&folder, "check --out robot.yaml", hardware);
    assert_eq!(bench.finish(watcher), Some(0), "{}", bench.said);
    let wiring = folder.config("robot.yaml").base.wiring;
    assert_eq!(wiring.ports, truth.ports);
    assert_eq!((wiring.reversed_motors, wiring.reversed_encoders), (truth.reversed_motors, truth.reversed_encoders));
}

#[test]
fn identify_finds_a_live_robots_motors() {
    let (folder, hardware) = (Folder::new(), Hardware::reference(1));
    let words = "identify --set motor.gain=9 --set motor.time_constant=0.02 --out robot.yaml";
    let mut bench = Bench::new(&folder, words, hardware.clone());
    assert_eq!(bench.finish(watcher), Some(0), "{}", bench.said);
    let base = folder.config("robot.yaml").base;
    println!("{:?}", base.motor);
    for wheel in Wheel::ALL {
        approx::assert_relative_eq!(base.open_loop.gains[wheel], hardware.motors[wheel].gain, max_relative = 0.05);
    }
}

#[test]
fn nothing_moves_without_a_yes() {
    for (tool, answer) in [("check", "n"), ("identify", ""), ("calibrate", "maybe")] {
        let folder = Folder::new();
        let mut bench = Bench::new(&folder, tool, Hardware::reference(1));
        assert_eq!(bench.finish(|_, _| answer.to_owned()), Some(1));
        assert!(bench.said.contains("This moves the robot") && !bench.has_moved(), "{}", bench.said);
    }
}

#[test]
fn ctrl_c_stops_the_wheels_and_writes_nothing() {
    for (tool, signal) in [("identify", "INT"), ("calibrate", "INT"), ("identify", "TERM")] {
        let folder = Folder::new();
        let mut bench = Bench::new(&folder, &format!("{tool} --yes --out robot.yaml"), Hardware::reference(1));
        while !bench.has_moved() {
            bench.step();
        }
        bench.signal(signal);
        assert_eq!(bench.finish(watcher), Some(1));
        assert_eq!(bench.orders.last(), Some(&Mode::Stop));
        assert!(bench.said.contains("interrupted") && !folder.path("robot.yaml").exists(), "{}", bench.said);
    }
}

#[test]
fn ctrl_c_at_a_question_exits() {
    let folder = Folder::new();
    let mut bench = Bench::new(&folder, "check", Hardware::reference(1));
    while bench.step().is_none() {}
    bench.signal("INT");
    assert_eq!(bench.finish(watcher), Some(1));
    assert!(!bench.has_moved());
}

#[test]
fn an_emergency_stop_ends_the_job() {
    let folder = Folder::new();
    let mut bench = Bench::new(&folder, "identify --yes", Hardware::reference(1));
    while !bench.has_moved() {
        bench.step();
    }
    bench.robot.send(Message::EmergencyStop.encode());
    assert_eq!(bench.finish(watcher), Some(1));
    assert!(bench.said.contains("emergency stop"), "{}", bench.said);
}

#[test]
fn measurements_are_not_lost_when_a_calibration_is_abandoned() {
    let folder = Folder::new();
    let mut bench = Bench::new(&folder, "calibrate --distance 0.4", Hardware::reference(1));
    let gives_up = |robot: &mut _, question: &str| {
        if question.contains("to the left.") { "n".into() } else { watcher(robot, question) }
    };
    assert_eq!(bench.finish(gives_up), Some(1));
    let table = bench.said.split_once("calibrate`:\n").unwrap().1.split_once("\n\n").unwrap().0;
    folder.write("moves.csv", format!("{table}\n"));
    let radius = crate::number(&folder.json("calibrate moves.csv --set wheel_radius=0.07")["wheel_radius"]);
    approx::assert_relative_eq!(radius, 0.076, max_relative = 0.02);
}

#[test]
fn a_missing_robot_is_named() {
    let text = Folder::new().run(&format!("check --set can_interface=local:absent-{}", std::process::id()), 1);
    assert!(text.contains("absent") && text.contains("--sim"), "{text}");
}
