"""Wheel logs and sensor logs."""

import math

import pytest

from .command import mecanum, received, refusal, replay


@pytest.fixture
def log(tmp_path):
    def write(header, rows):
        path = tmp_path / "log.csv"
        path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows), ""]))
        return path

    return write


def test_a_wheel_log_is_integrated_by_exact_arcs_and_its_columns_choose_the_drive(log):
    # Half a circle of 1 m radius in two steps.
    rows = [(step, 0.75 * step * math.pi / 2 / 0.5, 1.25 * step * math.pi / 2 / 0.5) for step in range(3)]
    [result] = replay(log("t,left,right", rows), settings=["wheel_radius=0.5", "wheel_separation=0.5"])
    assert result["final_pose"][:2] == pytest.approx([0, 2], abs=1e-9)
    assert "rms_error_m" not in result


def test_the_run_starts_at_the_first_true_pose_and_is_scored_against_the_rest(log):
    rows = [(0, 0, 0, 0, 0, "", "", ""), (1, 5, 5, 5, 5, 1, 2, math.pi / 2), (2, 15, 15, 15, 15, 1.3, 3.4, math.pi)]
    [result] = replay(log("t,fl,fr,rl,rr,true_x,true_y,true_yaw", rows), settings=["wheel_radius=0.1"])
    assert result["final_pose"] == pytest.approx([1, 3, math.pi / 2])
    errors = [result[key] for key in ("final_error_m", "max_error_m", "rms_error_m", "final_heading_error_deg")]
    assert errors == pytest.approx([0.5, 0.5, 0.5 / math.sqrt(2), 90])


def test_counts_that_are_read_as_radians_get_a_warning(log):
    replay(log("t,left,right", [(0, 0, 0), (0.01, 500, 500)]), warning="the wheels leap at 0.01 s")


def test_increments_that_are_read_as_totals_get_a_warning(log):
    rows = [(n / 10, 1, 1, n * 0.076, 0, 0) for n in range(20)]
    replay(log("t,left,right,true_x,true_y,true_yaw", rows), warning="--increments")


def test_a_heading_column_brings_in_the_filter(log):
    # The right wheel claims 2 % too much, and the robot goes straight.
    rows = [(n / 50, n * 0.1, n * 0.102, 30 if n % 2 else "", n * 0.0101, 0, 0) for n in range(500)]
    path = log("t,left,right,heading (deg),true_x,true_y,true_yaw", rows)
    [fused] = replay(path, settings=["wheel_radius=0.1"])
    [alone] = replay(path, "--odometry-only", settings=["wheel_radius=0.1"])
    assert received(fused) == {"wheel_speeds": 500, "imu": 250}
    assert fused["final_error_m"] < 0.01 and alone["final_error_m"] > 0.4


def test_commands_and_ranges_to_a_field_s_walls_find_a_robot_with_no_encoders(log):
    # Towards the far fence, 10 % slower than commanded.
    rows = [(n / 20, 0.5, 0, 0, 12 - 0.25 - (9 + 0.45 * n / 20), "inf") for n in range(80)]
    path = log("t,cmd_vx,cmd_wz,heading,range_forward,range_right", rows)
    [result] = replay(path, settings=["field=robocon-red", "initial_pose=[2, 9, 1.5708]", "ekf.initial_noise=[0.1, 0]"])
    assert result["final_pose"][1] == pytest.approx(9 + 0.45 * 79 / 20, abs=0.01)


def test_position_fixes_correct_a_twist(log):
    rows = [(n / 10, 1.05, 0, *((n / 10, 0) if n % 5 == 0 else ("", ""))) for n in range(201)]
    [result] = replay(log("t,vx,wz,fix_x,fix_y", rows), settings=["ekf.wheel_slip=0.1"])
    assert result["final_pose"][:2] == pytest.approx([20, 0], abs=0.03)


@pytest.mark.parametrize(
    ("header", "rows", "words"),
    [
        ("t,left,right", [(0, 0, 0), (1, "x", 0)], "log.csv:3:"),
        ("t,left,right", [(0, 0, 0), (1, 1e308, 0)], "log.csv:3:"),
        ("t,left,right,true_x,true_y,true_yaw", [(0, 0, 0, "", "", "")] * 2, "no row has a true pose"),
        ("t,heading", [(0, 0), (1, 0)], "nothing says how the robot moved"),
        ("t,vx,wz,range_forwrd", [(0, 0, 0, 1)], "did you mean range_forward"),
        ("t,vx,wz", [(0, 0, 0), (1, 1, ""), (2, 0, 0)], "log.csv:3: only some of vx and wz"),
        ("t,vx,wz", [(0, 0, 0), (9, 0, 0), (1, 0, 0)], "log.csv:4: time jumps"),
        ("t,vx,heading", [(0, 0, 0)], "wz"),
        ("t,vx,wz", [(0, 1, 0), (10, 1, 0), (20, 1, 0)], "t_ms"),
    ],
)
def test_a_bad_log_is_refused_with_its_place_and_cause(log, header, rows, words):
    assert words in refusal(log(header, rows))


def test_no_output_replaces_a_log_or_an_existing_table(log, tmp_path):
    path, other = log("t,left,right", [(0, 0, 0), (1, 1, 1)]), tmp_path / "other.csv"
    other.write_text("precious")
    assert "an input of this run" in refusal(path, "--report", path)
    assert "--force" in refusal(path, "--csv", other)
    assert other.read_text() == "precious"
    assert mecanum("replay", path, "--csv", other, "--force", "--report", tmp_path / "page.html").returncode == 0
    assert other.read_text().splitlines()[2].startswith("1.000000,0.076000,")
