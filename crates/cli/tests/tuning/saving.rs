//! Which files a command may replace.

use crate::Folder;

const WHEEL_LOG: &str = "t,left,right\n0,0,0\n1,1,1\n";

#[test]
fn a_command_run_again_replaces_its_own_outputs() {
    let folder = Folder::new();
    folder.write("log.csv", WHEEL_LOG);
    // As mktemp leaves it.
    folder.write("run.csv", "");
    let outputs = |seed: u64, radius: f64| {
        folder.run(&format!("sim circle --seed {seed} --csv run.csv --record run.mcap --report run.html"), 0);
        folder.run(&format!("replay log.csv --set wheel_radius={radius} --csv est.csv --report est.html"), 0);
        folder.run("report run.csv --report page.html", 0);
        ["run.csv", "run.mcap", "run.html", "est.csv", "est.html", "page.html"]
            .map(|name| std::fs::read(folder.path(name)).unwrap())
    };
    assert!(outputs(1, 0.1).iter().zip(&outputs(2, 0.2)).all(|(first, second)| first != second));
    // Its first row is later than that of the others.
    (0..2).for_each(|_| drop(folder.run("sim standalone --csv run.csv", 0)));
    assert!(folder.run("replay log.csv --csv run.csv", 2).contains("--force"));
    assert!(folder.run("replay log.csv --csv /dev/stdout", 0).contains("t,est_x"));
}

#[test]
fn a_users_file_is_replaced_only_by_force() {
    let folder = Folder::new();
    folder.write("log.csv", WHEEL_LOG);
    let robots_log = "t,left,right,true_x,true_y,true_yaw,est_x,est_y,est_yaw,ref_x,ref_y,ref_yaw\n0.00,3.1,2.7,";
    let bag = include_bytes!("../../../../fuzz/seeds/bag/small.mcap");
    for (words, contents) in [
        ("sim circle --csv", robots_log.as_bytes()),
        ("sim circle --record", bag),
        ("sim circle --report", b"<!doctype html>\n<title>Our team</title>"),
        ("replay log.csv --csv", WHEEL_LOG.as_bytes()),
        ("replay log.csv --report", b"precious"),
        ("report log.csv --report", b"precious"),
        ("check --sim --out", b"precious"),
        ("identify --sim --out", b"precious"),
        ("identify --sim --report", b"precious"),
        ("calibrate --sim --out", b"precious"),
        ("calibrate --sim --report", b"precious"),
    ] {
        folder.write("mine", contents);
        assert!(folder.run(&format!("{words} mine"), 2).contains("--force"), "{words}");
        assert_eq!(std::fs::read(folder.path("mine")).unwrap(), contents, "{words}");
    }
    folder.run("check --sim --out mine --force", 0);
    assert!(folder.read("mine").contains("wheel_radius"));
    assert!(folder.run("check --sim --out mine", 2).contains("--force"));
}

#[test]
fn not_even_force_replaces_an_input_or_another_output() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("bag")).unwrap();
    folder.write("bag/bag_0.mcap", "recorded");
    folder.write("log.csv", WHEEL_LOG);
    folder.write("robot.yaml", "/**:\n  ros__parameters:\n    width: 0.5\n");
    folder.write("field.yaml", "walls: [[[3, -2], [3, 2]]]\n");
    for (words, cause) in [
        ("replay log.csv --csv ./log.csv", "an input"),
        ("replay bag --report bag/bag_0.mcap", "an input"),
        ("identify log.csv --report log.csv", "an input"),
        ("calibrate log.csv --out log.csv", "an input"),
        ("check --sim --config robot.yaml --out robot.yaml", "an input"),
        ("sim circle --set field=field.yaml --csv field.yaml", "an input"),
        ("sim circle --csv new --record bag/../new", "two outputs"),
        ("identify --sim --out new --report ./new", "two outputs"),
    ] {
        assert!(folder.run(&format!("{words} --force"), 2).contains(cause), "{words}");
    }
}
