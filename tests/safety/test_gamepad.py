"""Runs gamepad_in_guest.py under a kernel that has uinput."""

from support import ROOT


def test_ps4_teleop_with_a_virtual_dualshock_4(run_isolated):
    run_isolated([ROOT / "scripts/guest", "gamepad"], "gamepad_in_guest.py")
