"""The ROS package: its manifest, and what colcon makes of it."""

import os
import subprocess
from xml.etree import ElementTree

from support import BINARIES, ROOT


def test_the_manifest_names_every_message_package_that_the_nodes_are_built_with():
    declared = {depend.text for depend in ElementTree.parse(ROOT / "package.xml").iterfind("depend")}
    assert set((ROOT / "crates/nodes/messages.txt").read_text().split()) <= declared


def test_colcon_installs_the_nodes_the_command_and_the_files(tmp_path):
    # The checkout's own target folder leaves cargo nothing to compile.
    environment = {**os.environ, "CARGO_TARGET_DIR": str(BINARIES.parent)}
    command = ["colcon", "build", "--base-paths", ROOT]
    built = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert built.returncode == 0, built.stdout + built.stderr

    prefix = tmp_path / "install/mecanum"
    nodes = {source.stem for source in (ROOT / "crates/nodes/src/bin").iterdir()}
    assert {program.name for program in (prefix / "lib/mecanum").iterdir()} == nodes
    for name in ("launch/bringup.launch.xml", "config/robot.yaml", "config/mecanum.rviz", "config/plotjuggler.xml"):
        assert (prefix / "share/mecanum" / name).read_bytes() == (ROOT / name).read_bytes()
    script = ". install/setup.bash && command -v mecanum && mecanum sim point-to-point"
    ran = subprocess.run(["bash", "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert (ran.returncode, ran.stdout.splitlines()[0]) == (0, str(prefix / "bin/mecanum")), ran.stderr
