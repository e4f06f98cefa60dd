"""A chip: the core, its peripherals and the passing of time."""

import heapq
import itertools
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from .cpu import Cpu
from .peripheral import MisuseError, Peripheral
from .system import ClockControl, InterruptController

# Interrupts are taken, and time moves on, between slices of this many instructions.
SLICE = 1000
# An assumption, which stands for flash wait states, loads and branches.
CYCLES_PER_INSTRUCTION = 1.5
BLOCK_BYTES = 0x400
AnyPeripheral = TypeVar("AnyPeripheral", bound=Peripheral)


class Gate(NamedTuple):
    """The bit in a register of the clock control that gives a peripheral its clock."""

    register: int
    bit: int


class Chip:
    clocks: ClockControl

    def __init__(self, cpu: Cpu) -> None:
        self.cpu = cpu
        self.now = 0.0
        self.resets: list[float] = []
        self._blocks: dict[int, tuple[Peripheral, Gate | None]] = {}
        self._events: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()
        self._requests: dict[int, Callable[[], bool]] = {}
        self.nvic = self.attach(0xE000_E000, InterruptController(self))
        for base, size in ((0x4000_0000, 0x3_0000), (0xE000_0000, 0x10_0000)):
            cpu.engine.mmio_map(base, size, self._read, base, self._write, base)

    def attach(self, address: int, peripheral: AnyPeripheral, gate: Gate | None = None) -> AnyPeripheral:
        self._blocks[address] = (peripheral, gate)
        return peripheral

    def connect_interrupt(self, number: int, requested: Callable[[], bool]) -> None:
        self._requests = dict(sorted({**self._requests, number: requested}.items()))

    def at(self, time: float, action: Callable[[], None]) -> None:
        heapq.heappush(self._events, (time, next(self._order), action))

    def reset(self) -> None:
        self.resets.append(self.now)
        for peripheral, _ in self._blocks.values():
            peripheral.reset()
        self.cpu.reset()

    def reset_peripheral(self, gate: Gate) -> None:
        for peripheral, its_gate in self._blocks.values():
            if its_gate == gate:
                peripheral.reset()

    def run_until(self, end: float) -> None:
        while self.now < end:
            while self._events and self._events[0][0] <= self.now:
                heapq.heappop(self._events)[2]()
            self._take_interrupt()
            if self.cpu.asleep:
                self.now = min(end, self._events[0][0]) if self._events else end
            else:
                # unicorn does not say how far a slice got that ended early. Most of those are short.
                instructions = SLICE if self.cpu.run(SLICE) else SLICE / 4
                self.now += instructions * CYCLES_PER_INSTRUCTION / self.clocks.core_hz

    def _take_interrupt(self) -> None:
        for number, requested in self._requests.items():
            if self.nvic.enabled >> number & 1 and requested():
                if self.cpu.can_be_interrupted():
                    self.cpu.enter(number)
                return

    def _locate(self, address: int) -> tuple[Peripheral, int]:
        offset = address % BLOCK_BYTES
        if address - offset not in self._blocks:
            raise MisuseError(f"no peripheral is modelled at {address:#x}")
        peripheral, gate = self._blocks[address - offset]
        if gate and not self.clocks.registers[gate.register] >> gate.bit & 1:
            raise MisuseError(f"{type(peripheral).__name__} at {address:#x} is used while its clock is off")
        return peripheral, offset

    def _read(self, _engine: object, address: int, _size: int, base: int) -> int:
        peripheral, offset = self._locate(base + address)
        return peripheral.read(offset)

    def _write(self, _engine: object, address: int, _size: int, value: int, base: int) -> None:
        peripheral, offset = self._locate(base + address)
        peripheral.write(offset, value)
