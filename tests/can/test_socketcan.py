"""Runs on_vcan.py where there is a vcan0 that it may take down."""

import subprocess
import sys
from pathlib import Path

from support import ROOT

SET_UP = "ip link set lo up && ip link add vcan0 type vcan && ip link set vcan0 up && command -v candump"
NAMESPACE = ["unshare", "--map-root-user", "--net", "sh", "-c", f'{SET_UP} && exec "$@"', "sh"]


def test_the_real_bridge_over_a_kernel_vcan0():
    """This machine's kernel, in a network namespace, if it has vcan; else a guest kernel."""
    has_vcan = subprocess.run([*NAMESPACE, "true"], capture_output=True, check=False).returncode == 0
    kernel = NAMESPACE if has_vcan else [ROOT / "scripts/guest", "can"]
    tests = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", Path(__file__).with_name("on_vcan.py")]
    result = subprocess.run([*kernel, *tests], cwd=ROOT, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
