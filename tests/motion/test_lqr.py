"""The table that the Rust tests hold the LQR's gains to is what SciPy computes."""

from pathlib import Path

import numpy as np
from scipy.linalg import solve_discrete_are
from scipy.signal import cont2discrete

TABLE = Path(__file__).parents[2] / "crates/control/tests/motion/lqr_gains.csv"


def gain(holonomic, vx, vy, wz, *weights):
    dynamics = np.array([[0, wz, -vy], [-wz, 0, vx], [0, 0, 0]])
    a, b, *_ = cont2discrete((dynamics, np.diag([1, holonomic, 1]), np.eye(3), np.zeros((3, 3))), 0.01)
    q, r = np.diag(weights[:3]), np.diag(weights[3:])
    p = solve_discrete_are(a, b, q, r)
    return np.linalg.solve(r + b.T @ p @ b, b.T @ p @ a)


def test_the_table_of_gains_is_what_scipy_computes():
    rows = np.loadtxt(TABLE, delimiter=",")
    assert len(rows) >= 6
    for row in rows:
        np.testing.assert_allclose(row[10:], gain(*row[:10]).ravel(), atol=1e-8)
