"""What all peripherals share."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING, ClassVar

if TYPE_CHECKING:
    from .chip import Chip


class MisuseError(Exception):
    """The firmware did something that would not work on a chip."""


def bits(value: int, first: int, width: int = 1) -> int:
    return value >> first & (1 << width) - 1


class Peripheral:
    """A block of registers that only remember what was written. Subclasses add the behaviour."""

    RESET_VALUES: ClassVar[dict[int, int]] = {}

    def __init__(self, chip: Chip) -> None:
        self.chip = chip
        self.reset()

    def reset(self) -> None:
        self.registers: dict[int, int] = defaultdict(int, self.RESET_VALUES)

    def read(self, offset: int) -> int:
        return self.registers[offset]

    def write(self, offset: int, value: int) -> None:
        self.registers[offset] = value
