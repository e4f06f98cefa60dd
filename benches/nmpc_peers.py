"""IPOPT and fatrop, through CasADi, as the yardstick for benches/nmpc. docs/nmpc.md describes the lines.

generate   prints problems from four closed-loop runs, each with the cost of IPOPT's answer
time       prints the verdict on each peer's answers to a file of problems
check      prints the verdict on a file of answers
"""

import argparse
import contextlib
import json
import math
import random
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import casadi
import numpy

Record = dict[str, Any]
Reference = Callable[[float], Sequence[float]]

ROBOT = {"radius": 0.076, "lx_plus_ly": 0.39, "dt": 0.01, "u_max": 40.0}
WEIGHTS = {"q": [900.0, 900.0, 500.0], "p": [900.0, 900.0, 500.0], "r": [0.01, 0.01, 0.01, 0.01]}
FAR = 100.0
# An answer is optimal if its cost is within a thousandth of IPOPT's, and no bound is broken by more than this.
COST_MARGIN, BOUND_MARGIN = 1e-3, 1e-4


def runge_kutta(problem: Record) -> casadi.Function:
    """The pose one step on, from a pose and wheel speeds."""
    pose, wheels = casadi.SX.sym("pose", 3), casadi.SX.sym("wheels", 4)
    turn = 1 / problem["lx_plus_ly"]
    mixing = casadi.DM([[1, 1, 1, 1], [-1, 1, 1, -1], [-turn, turn, -turn, turn]])
    forward, left, spin = casadi.vertsplit(mixing @ wheels * (problem["dt"] * problem["radius"] / 4))

    def slope(at: Any) -> Any:
        cos, sin = casadi.cos(at[2]), casadi.sin(at[2])
        return casadi.vertcat(cos * forward - sin * left, sin * forward + cos * left, spin)

    # The slope depends on the heading alone, which changes evenly, so the two middle slopes are equal.
    first = slope(pose)
    change = (first + 4 * slope(pose + first / 2) + slope(pose + first)) / 6
    return casadi.Function("step", [pose, wheels], [pose + change])


def objective(problem: Record, poses: Any, changes: Any, reference: Any) -> Any:
    """The cost, from matrices with one column for each stage."""
    errors = (poses - reference) ** 2
    terms = (("q", errors[:, :-1]), ("p", errors[:, -1]), ("r", changes**2))
    return sum(casadi.sum2(casadi.DM(problem[weights]).T @ squares) for weights, squares in terms)


def score(problem: Record, answer: Record) -> tuple[float, float]:
    """The cost of an answer's inputs, and how far they or their poses go beyond a bound."""
    inputs = numpy.array(answer["u"])
    poses = runge_kutta(problem).mapaccum(len(inputs))(problem["x0"], inputs.T)
    changes = inputs - numpy.vstack([problem["u_prev"], inputs[:-1]])
    cost = objective(problem, casadi.horzcat(problem["x0"], poses), changes.T, casadi.DM(problem["reference"]).T)
    rows = poses.full().T
    outside = abs(rows - rows.clip(problem["x_min"], problem["x_max"]))
    return float(cost), max(outside.max(), abs(inputs).max() - problem["u_max"])


class Peer:
    """One solver, warm-started within an episode. A stage's state is its pose and the previous input."""

    STATE, INPUT = 7, 4

    def __init__(self, name: str, problem: Record, compiled: bool) -> None:
        horizon = len(problem["reference"]) - 1
        stride = self.STATE + self.INPUT
        unknowns = casadi.SX.sym("unknowns", horizon * stride + self.STATE)
        table = casadi.reshape(casadi.vertcat(unknowns, casadi.DM.zeros(self.INPUT)), stride, horizon + 1)
        poses, previous, inputs = table[:3, :], table[3 : self.STATE, :-1], table[self.STATE :, :-1]
        reference, start = casadi.SX.sym("reference", 3, horizon + 1), casadi.SX.sym("start", self.STATE)
        reached = casadi.vertcat(runge_kutta(problem).map(horizon)(poses[:, :-1], inputs), inputs)
        gaps = table[: self.STATE, 1:] - reached
        program = {
            "x": unknowns,
            "p": casadi.veccat(reference, start),
            "f": objective(problem, poses, inputs - previous, reference),
            # fatrop finds the stages from this order: each one's dynamics, then its other constraints.
            "g": casadi.veccat(gaps[:, 0], table[: self.STATE, 0] - start, gaps[:, 1:]),
        }
        options: Record = {name: {"print_level": 0, "tol": 1e-6, "mu_init": 1e-3}, "print_time": False}
        options.update(calc_lam_p=False, equality=[True] * program["g"].numel())
        if name == "ipopt":
            options[name]["sb"] = "yes"
        else:
            options["structure_detection"] = "auto"
        if compiled:
            flags = {"flags": ["-O1", "-march=native"], "cleanup": False}
            options.update(jit=True, compiler="shell", jit_options=flags, jit_cleanup=False)
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            self.solver = casadi.nlpsol(name, name, program, options)
        self.episode = None
        self.table = numpy.zeros((horizon + 1, stride))

    def flat(self, table: Any) -> Any:
        return numpy.ravel(table)[: -self.INPUT]

    def answer(self, problem: Record) -> Record:
        start = problem["x0"] + problem["u_prev"]
        if problem["episode"] == self.episode:
            self.table[:-1] = self.table[1:]
        else:
            self.episode, self.table[:] = problem["episode"], start + problem["u_prev"]
        lower, upper = numpy.full_like(self.table, -math.inf), numpy.full_like(self.table, math.inf)
        lower[1:, :3], upper[1:, :3] = problem["x_min"], problem["x_max"]
        lower[:, self.STATE :], upper[:, self.STATE :] = -problem["u_max"], problem["u_max"]
        given = {"x0": self.flat(self.table), "lbx": self.flat(lower), "ubx": self.flat(upper), "lbg": 0, "ubg": 0}
        given["p"] = numpy.append(problem["reference"], start)
        began = time.perf_counter_ns()
        found = self.solver(**given)["x"]
        micros = (time.perf_counter_ns() - began) / 1e3
        found = found.full().ravel()
        self.table = numpy.append(found, found[-self.INPUT :]).reshape(self.table.shape)
        return {"u": self.table[:-1, self.STATE :].clip(-problem["u_max"], problem["u_max"]), "micros": micros}


def runs(dice: random.Random) -> list[tuple[Reference, float]]:
    """Each run's reference over time, and its upper bound on y: a circle, a slalom, a far goal and a wall."""
    pace, spin, sway = dice.uniform(0.5, 1.0), dice.uniform(-2, 2), dice.uniform(0.2, 0.5)
    goal = (dice.uniform(1.5, 2.5), dice.uniform(-2, 2), dice.uniform(-3, 3))
    return [
        (lambda t: (2 * math.cos(pace * t) - 2, 2 * math.sin(pace * t), spin * t), FAR),
        (lambda t: (1.4 * t, sway * math.sin(2 * t), sway * math.sin(t)), FAR),
        (lambda _: goal, FAR),
        (lambda t: (t, t, -0.4 * t), dice.uniform(0.4, 0.7)),
    ]


def generate(seed: int, horizon: int, steps: int) -> None:
    dice, ipopt = random.Random(seed), None
    for episode, (path, wall) in enumerate(runs(dice)):
        problem: Record = {"episode": episode, **ROBOT, **WEIGHTS, "x_min": [-FAR] * 3, "x_max": [FAR, wall, FAR]}
        problem.update(x0=[dice.gauss(0, 0.03) for _ in range(3)], u_prev=[0.0] * 4)
        for step in range(steps):
            problem["reference"] = [path((step + stage) * problem["dt"]) for stage in range(horizon + 1)]
            ipopt = ipopt or Peer("ipopt", problem, compiled=False)
            answer = ipopt.answer(problem)
            if not ipopt.solver.stats()["success"]:
                sys.exit(f"IPOPT found no optimum at step {step} of episode {episode}")
            print(json.dumps({**problem, "cost": score(problem, answer)[0]}))
            reached = runge_kutta(problem)(problem["x0"], answer["u"][0]).elements()
            problem.update(x0=[value + dice.gauss(0, 0.001) for value in reached], u_prev=answer["u"][0].tolist())


def verdict(problems: list[Record], answers: list[Record]) -> Record:
    def is_optimal(problem: Record, answer: Record) -> bool:
        cost, excess = score(problem, answer)
        return bool(cost - problem["cost"] <= COST_MARGIN * (1 + problem["cost"]) and excess <= BOUND_MARGIN)

    optimal = sum(is_optimal(*pair) for pair in zip(problems, answers, strict=True))
    median, tail = numpy.quantile([answer["micros"] for answer in answers], [0.5, 0.99])
    return {"problems": len(problems), "optimal": optimal, "median_us": median, "p99_us": tail}


def records(file: str) -> list[Record]:
    return [json.loads(line) for line in Path(file).read_text().splitlines()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    generating, timing, checking = map(commands.add_parser, ["generate", "time", "check"])
    for flag, default in (("--seed", 1), ("--horizon", 50), ("--steps", 120)):
        generating.add_argument(flag, type=int, default=default)
    timing.add_argument("problems", type=records)
    checking.add_argument("problems", type=records)
    checking.add_argument("answers", type=records)
    given = parser.parse_args()
    if given.command == "generate":
        generate(given.seed, given.horizon, given.steps)
    elif given.command == "time":
        for name in ("ipopt", "fatrop"):
            peer = Peer(name, given.problems[0], compiled=True)
            print(json.dumps({"solver": name, **verdict(given.problems, list(map(peer.answer, given.problems)))}))
    else:
        result = verdict(given.problems, given.answers)
        print(json.dumps(result))
        sys.exit(result["optimal"] != result["problems"])


if __name__ == "__main__":
    main()
