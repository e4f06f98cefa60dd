"""How both chips use their CAN controller."""

import pytest

from . import frames
from .bench import Bench, Host, armed_driver
from .boards import DriverBoard, MainBoard
from .emulator.bxcan import Frame
from .frames import FRONT, MAIN, REAR, Fault, Mode, State

WANTED_IDS = {
    FRONT: {0x001, 0x020, 0x040, 0x044, 0x061, 0x081, 0x0C0},
    REAR: {0x001, 0x021, 0x041, 0x045, 0x060, 0x080, 0x0C1},
    MAIN: {0x001, 0x022, 0x040, 0x050, 0x060, 0x061, 0x080, 0x081},
}


@pytest.fixture(params=[FRONT, REAR, MAIN], ids=["front", "rear", "main"])
def board(request):
    return MainBoard() if request.param == MAIN else DriverBoard(request.param)


@pytest.fixture
def bench(board):
    bench = Bench(board)
    bench.run(0.03)
    return bench


def test_the_filters_pass_exactly_the_boards_own_data_frames(board, bench):
    accepts = board.chip.can.accepts
    assert {id for id in range(0x800) if accepts(Frame(id))} == WANTED_IDS[board.index]
    for id in WANTED_IDS[board.index]:
        assert not accepts(Frame(id, remote=True))
        assert not accepts(Frame(id, extended=True)) and not accepts(Frame(id << 18, extended=True))


def test_frames_of_any_length_code_are_survived(board, bench):
    for id in WANTED_IDS[board.index] - {frames.EMERGENCY_STOP}:
        for code in range(16):
            bench.send(Frame(id, b"\xff" * min(code, 8), length_code=code))
    bench.run(0.07)
    assert not board.chip.resets and len(bench.record(0.05, frames.COUNTS + board.index)) == 5


def test_comes_back_from_bus_off_by_itself_and_says_that_it_was(board, bench):
    board.chip.can.short_bus(0.05)
    assert not bench.record(0.05, frames.COUNTS + board.index)
    bench.run_until(lambda: bench.heartbeat(board).faults & Fault.BUS_OFF, within=0.06)
    bench.run(0.005)
    assert len(bench.record(0.05, frames.COUNTS + board.index)) == 5
    assert not board.chip.resets


def test_frames_leave_the_mailboxes_in_the_order_in_which_they_were_made(board, bench):
    # Held up for longer than a report's period, so that the mailboxes hold frames of two reports.
    start = len(bench.log)
    for held_ms in range(5, 25, 2):
        board.chip.can.can_send = False
        bench.run(held_ms / 1000)
        board.chip.can.can_send = True
        bench.run(0.011)
    sent = [frame for _, frame in bench.log[start:]]
    clocks = [frames.counts(frame).clock for frame in sent if frame.id == frames.COUNTS + board.index]
    assert len(clocks) > 15 and clocks == sorted(set(clocks))
    assert board.chip.can.overtakes == 0


def test_a_frame_that_loses_arbitration_is_sent_again(board, bench):
    last = bench.counts(board).clock
    bench.run_until(lambda: bench.counts(board).clock != last, within=0.011)
    bench.run(0.007)
    board.chip.can.can_send = False
    bench.run(0.005)
    board.chip.can.can_send = True
    assert len(bench.record(0.002, frames.COUNTS + board.index)) == 1


def test_no_stale_frames_burst_out_when_the_cable_is_plugged_in_again(board, bench):
    before = bench.counts(board).clock
    board.chip.can.can_send = False
    bench.run(0.2)
    board.chip.can.can_send = True
    clocks = [frames.counts(frame).clock for frame in bench.record(0.012, frames.COUNTS + board.index)]
    assert clocks and min(clocks) - before >= 200 - 25


def test_a_driver_takes_setpoints_back_to_back_without_missing_one_or_a_tick():
    board = DriverBoard(FRONT)
    bench, host = armed_driver(board)
    host.is_alive = False
    for index in range(1, 501):
        host.drive(index / 50, 0, Mode.VOLTAGE)
        bench.send(host.next_setpoint(board))
    assert len(bench.record(0.06, frames.COUNTS)) == 6
    assert board.left.volts == pytest.approx(10, abs=0.01) and board.chip.can.overruns == 0


def test_a_silent_driver_stops_the_other():
    front, rear = DriverBoard(FRONT), DriverBoard(REAR)
    bench = Bench(front, rear)
    host = Host(bench)
    bench.run(0.03)
    bench.run_until(lambda: bench.heartbeat(front).state == bench.heartbeat(rear).state == State.READY, within=0.05)
    host.drive(10, 10)
    bench.run(0.05)
    assert not front.is_off and not rear.is_off
    rear.chip.can.can_send = False
    bench.run_until(lambda: front.is_off, within=0.085)
