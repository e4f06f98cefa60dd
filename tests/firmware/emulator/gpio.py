"""Pins, and interrupts on their edges."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum
from typing import TYPE_CHECKING, ClassVar

from .peripheral import Peripheral, bits

if TYPE_CHECKING:
    from .chip import Chip


class Mode(Enum):
    INPUT, OUTPUT, ALTERNATE, ANALOG = range(4)


class Port(Peripheral):
    INPUT: int
    OUTPUT: int
    SET_RESET: int

    def __init__(self, chip: Chip) -> None:
        super().__init__(chip)
        # The levels that the outside puts on the pins. Pull-ups hold them high until something pulls them down.
        self.levels = 0xFFFF
        self.watchers: list[Callable[[], None]] = []

    def mode(self, number: int) -> Mode:
        raise NotImplementedError

    def read(self, offset: int) -> int:
        return self.levels if offset == self.INPUT else super().read(offset)

    def write(self, offset: int, value: int) -> None:
        if offset == self.SET_RESET:
            offset, value = self.OUTPUT, self.registers[self.OUTPUT] & ~(value >> 16) | value & 0xFFFF
        super().write(offset, value)
        for watcher in self.watchers:
            watcher()


class F1Port(Port):
    INPUT, OUTPUT, SET_RESET = 0x08, 0x0C, 0x10
    RESET_VALUES: ClassVar = {0x00: 0x4444_4444, 0x04: 0x4444_4444}

    def mode(self, number: int) -> Mode:
        setting = bits(self.registers[number // 8 * 4], number % 8 * 4, 4)
        if setting & 0b11:
            return Mode.ALTERNATE if setting & 0b1000 else Mode.OUTPUT
        return Mode.INPUT if setting else Mode.ANALOG


class F4Port(Port):
    INPUT, OUTPUT, SET_RESET, FUNCTION = 0x10, 0x14, 0x18, 0x20

    def mode(self, number: int) -> Mode:
        return Mode(bits(self.registers[0x00], 2 * number, 2))


class Pin:
    def __init__(self, port: Port, number: int) -> None:
        self.port, self.number = port, number

    @property
    def mode(self) -> Mode:
        return self.port.mode(self.number)

    @property
    def driven(self) -> int | None:
        """The level that the program puts out, if this is a plain output."""
        return bits(self.port.registers[self.port.OUTPUT], self.number) if self.mode is Mode.OUTPUT else None

    @property
    def function(self) -> int | None:
        """The number of the alternate function that has the pin, on an F4."""
        register = self.port.registers[F4Port.FUNCTION + self.number // 8 * 4]
        return bits(register, self.number % 8 * 4, 4) if self.mode is Mode.ALTERNATE else None

    @property
    def level(self) -> int:
        return bits(self.port.levels, self.number)

    def apply(self, level: int) -> None:
        """Puts a level on the pin from outside."""
        self.port.levels = self.port.levels & ~(1 << self.number) | level << self.number


class EdgeInterrupts(Peripheral):
    """EXTI. A line serves the pins of one number, and listens to one port only."""

    MASK, RISING, FALLING, PENDING = 0x00, 0x08, 0x0C, 0x14

    def write(self, offset: int, value: int) -> None:
        super().write(offset, self.registers[offset] & ~value if offset == self.PENDING else value)

    def edge(self, line: int, level: int) -> None:
        self.registers[self.PENDING] |= self.registers[self.RISING if level else self.FALLING] & 1 << line

    def requests(self, lines: int) -> bool:
        return bool(self.registers[self.PENDING] & self.registers[self.MASK] & lines)
