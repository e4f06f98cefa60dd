"""The BNO055 orientation sensor, with the ways in which it is known to go wrong."""

import math
import struct

from .stm32 import F407

ADDRESS = 0x28
CHIP_ID, PAGE, GYROSCOPE, QUATERNION, MODE, TRIGGER = 0x00, 0x07, 0x14, 0x20, 0x3D, 0x3F
CONFIGURATION_MODE, IMU_MODE, NDOF_MODE = 0x00, 0x08, 0x0C
RESET = 0x20
BOOT_S = 0.65
# The time that it takes to enter the configuration mode, and to leave it.
ENTER_S, LEAVE_S = 0.019, 0.007
QUATERNION_UNIT = 1 << 14
STEPS_PER_DEGREE = 16


class Bno055:
    def __init__(self, chip: F407) -> None:
        self._chip = chip
        self._clock, self._data = chip.pin("PB6"), chip.pin("PB7")
        self._clock.port.watchers.append(self._watch_clock)
        self._clock_was = None
        self._pulses_needed = 0
        chip.i2c.device = self
        # The truth, which the test sets.
        self.heading = self.turn_rate = 0.0
        # Added to the heading that it reports, as the compass does when it calibrates.
        self.heading_error = 0.0
        self._flipped_register: int | None = None
        self.restart()

    def restart(self) -> None:
        """As at power-on: silent while it boots, then idle until it is given a mode."""
        self.mode, self._page, self._zero = CONFIGURATION_MODE, 0, 0.0
        self._answers_at = self._mode_ready_at = self._chip.now + BOOT_S

    def skip_boot(self) -> None:
        self._answers_at = self._mode_ready_at = self._chip.now

    def flip_top_bit(self, register: int) -> None:
        """Corrupts the next read of a register."""
        self._flipped_register = register

    def hang(self) -> None:
        """Holds the data line low, as in the middle of a byte, until the clock line has finished that byte."""
        self._pulses_needed = 8
        self._data.apply(0)

    @property
    def holds_bus(self) -> bool:
        return self._pulses_needed > 0

    def _watch_clock(self) -> None:
        if self.holds_bus and (self._clock_was, self._clock.driven) == (0, 1):
            self._pulses_needed -= 1
            self._data.apply(not self.holds_bus)
        self._clock_was = self._clock.driven

    def select(self, address: int) -> bool:
        self._expects_register = True
        return address == ADDRESS and self._chip.now >= self._answers_at

    def write(self, byte: int) -> None:
        if self._expects_register:
            self._register, self._expects_register = byte, False
            self._snapshot = self._registers()
        elif self._register == PAGE:
            self._page = byte
        elif self._register == TRIGGER and byte & RESET:
            self.restart()
        elif self._register == MODE:
            self._set_mode(byte)

    def _set_mode(self, mode: int) -> None:
        if self._chip.now < self._mode_ready_at:
            return
        self._mode_ready_at = self._chip.now + (ENTER_S if mode == CONFIGURATION_MODE else LEAVE_S)
        self.mode = mode
        # Without the compass, the heading counts from where the fusion started.
        self._zero = self.heading if mode == IMU_MODE else 0.0

    def read(self) -> int:
        byte = self._snapshot[self._register]
        if self._register == self._flipped_register:
            byte, self._flipped_register = byte ^ 0x80, None
        self._register += 1
        return byte

    def _registers(self) -> bytearray:
        registers = bytearray(0x80)
        if self._page != 0:
            return registers
        registers[CHIP_ID], registers[MODE] = 0xA0, self.mode
        if self.mode in (IMU_MODE, NDOF_MODE) and self._chip.now >= self._mode_ready_at:
            half = (self.heading - self._zero + self.heading_error) / 2
            cos, sin = round(math.cos(half) * QUATERNION_UNIT), round(math.sin(half) * QUATERNION_UNIT)
            rate = round(math.degrees(self.turn_rate) * STEPS_PER_DEGREE)
            struct.pack_into("<4h", registers, QUATERNION, cos, 0, 0, sin)
            struct.pack_into("<3h", registers, GYROSCOPE, 0, 0, rate)
        return registers
