"""Boards on one bus, and a host that talks to them. All time here is emulated."""

from functools import partial

from . import frames
from .frames import MAIN, Mode

STEP_S = 0.001
REPORT_STEPS = 10


class Bench:
    """The boards run in turns of a millisecond, so a frame may take that long to reach another board."""

    def __init__(self, *boards):
        self.boards = boards
        self.steps = 0
        self.log = []
        self.latest = {}
        # Each is called before each step.
        self.actors = []
        self._bus_free_at = 0.0
        for board in boards:
            board.chip.can.on_sent = partial(self._carry, board)

    @property
    def now(self):
        return self.steps * STEP_S

    def send(self, frame):
        self._bus_free_at = max(self._bus_free_at, self.now) + frame.seconds
        for board in self.boards:
            board.chip.at(self._bus_free_at, partial(board.chip.can.deliver, frame))

    def _carry(self, sender, frame):
        self.log.append((sender.chip.now, frame))
        self.latest[frame.id] = frame
        for board in self.boards:
            if board is not sender:
                board.chip.at(sender.chip.now, partial(board.chip.can.deliver, frame))

    def step(self):
        for actor in self.actors:
            actor()
        self.steps += 1
        for board in self.boards:
            board.step(STEP_S)
            board.chip.run_until(self.now)

    def run(self, seconds):
        for _ in range(round(seconds / STEP_S)):
            self.step()

    def run_until(self, condition, within):
        """Runs until the condition holds, which must be `within` so many seconds, and gives the time that it took."""
        start = self.now
        while not condition():
            assert self.now - start < within, f"still waiting after {within} s"
            self.step()
        return self.now - start

    def record(self, seconds, frame_id):
        """Runs for a while, and gives the frames with one id that were sent meanwhile."""
        start = len(self.log)
        self.run(seconds)
        return [frame for _, frame in self.log[start:] if frame.id == frame_id]

    def heartbeat(self, board):
        return frames.heartbeat(self.latest[frames.HEARTBEAT + board.index])

    def counts(self, board):
        return frames.counts(self.latest[frames.COUNTS + board.index])


class Host:
    """Repeats its orders every 10 ms while it is alive."""

    def __init__(self, bench):
        self._bench = bench
        self.is_alive = True
        self.compass = False
        self.mode, self.targets = Mode.STOP, (0, 0)
        self._sequence = 0
        bench.actors.append(self._act)

    def drive(self, left, right, mode=Mode.SPEED):
        self.mode, self.targets = mode, (left, right)

    def stop(self):
        self.drive(0, 0, Mode.STOP)

    def next_setpoint(self, board):
        self._sequence += 1
        return frames.setpoint(board.index, self._bench.counts(board).clock, self._sequence, self.mode, self.targets)

    def _act(self):
        bench = self._bench
        if not self.is_alive or bench.steps % REPORT_STEPS:
            return
        for board in bench.boards:
            if frames.COUNTS + board.index not in bench.latest:
                continue
            if board.index == MAIN:
                bench.send(frames.host_alive(bench.counts(board).clock, self.compass))
            else:
                bench.send(self.next_setpoint(board))


def armed_driver(board):
    """A bench with one driver that has no peer and is ready to move, and its host."""
    bench = Bench(board)
    host = Host(bench)
    arm(bench, board)
    return bench, host


def arm(bench, board):
    bench.run(0.02)
    bench.send(frames.setting(board.index, frames.HAS_PEER_KEY, 0))
    bench.run_until(lambda: bench.heartbeat(board).state == frames.State.READY, within=0.05)
