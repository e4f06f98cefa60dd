"""The 16-bit timers: as a clock, as a PWM generator and as a quadrature counter."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from .peripheral import Peripheral, bits

if TYPE_CHECKING:
    from .chip import Chip

CONTROL, SLAVE_MODE, INTERRUPTS, STATUS, GENERATE, MODES, ENABLES = 0x00, 0x08, 0x0C, 0x10, 0x14, 0x18, 0x20
COUNT, PRESCALER, RELOAD, COMPARE, BREAK = 0x24, 0x28, 0x2C, 0x34, 0x44
COUNT_ALL_EDGES = 0b011
BOTH_INPUTS_DIRECT = 0x0101
PWM_HIGH_BELOW_COMPARE = 0b110
MAIN_OUTPUT_ENABLE = 15


class Timer(Peripheral):
    RESET_VALUES: ClassVar = {RELOAD: 0xFFFF}

    def __init__(self, chip: Chip, bus: int) -> None:
        self._bus = bus
        super().__init__(chip)

    def reset(self) -> None:
        super().reset()
        self._counted_until = self._alarm = 0.0
        # Set when the timer is started or updated: the firmware changes no clock afterwards.
        self._tick_hz = 0.0

    @property
    def _period(self) -> int:
        return (self.registers[RELOAD] & 0xFFFF) + 1

    @property
    def _is_clocked(self) -> bool:
        return self.registers[CONTROL] & 1 and not self.registers[SLAVE_MODE] & 0b111

    def _ticks_to_flags(self) -> list[tuple[int, int]]:
        """For the overflow and the first two compare channels: the flag, and the ticks until it is set."""
        registers, period = self.registers, self._period
        marks = ((0b001, 0), (0b010, registers[COMPARE]), (0b100, registers[COMPARE + 4]))
        return [(flag, (mark - registers[COUNT] - 1) % period + 1) for flag, mark in marks]

    def _catch_up(self) -> None:
        if not self._is_clocked:
            self._counted_until = self.chip.now
            return
        # The small addend keeps rounding from losing the tick on which an alarm falls.
        ticks = int((self.chip.now - self._counted_until) * self._tick_hz + 1e-3)
        if ticks > 0:
            self.registers[STATUS] |= sum(flag for flag, distance in self._ticks_to_flags() if distance <= ticks)
            self.registers[COUNT] = (self.registers[COUNT] + ticks) % self._period
            self._counted_until += ticks / self._tick_hz

    def _set_alarm(self) -> None:
        """Has the chip come back when the next flag with an interrupt is due."""
        distances = [distance for flag, distance in self._ticks_to_flags() if flag & self.registers[INTERRUPTS]]
        if distances and self._is_clocked:
            time = self._counted_until + min(distances) / self._tick_hz
            if time < self._alarm or self._alarm <= self.chip.now:
                self._alarm = time
                self.chip.at(time, self._ring)

    def _ring(self) -> None:
        self._catch_up()
        self._set_alarm()

    def read(self, offset: int) -> int:
        if offset in (COUNT, STATUS):
            self._catch_up()
        return self.registers[offset]

    def write(self, offset: int, value: int) -> None:
        if offset == CONTROL or self.registers[INTERRUPTS]:
            self._catch_up()
        if offset == STATUS:
            self.registers[STATUS] &= value
        elif offset == GENERATE:
            self.registers[COUNT] = 0
        else:
            self.registers[offset] = value
        if offset in (CONTROL, GENERATE):
            self._tick_hz = self.chip.clocks.timer_hz(self._bus) / (self.registers[PRESCALER] + 1)
        if self.registers[INTERRUPTS]:
            self._set_alarm()

    def requests_interrupt(self) -> bool:
        return bool(self.registers[STATUS] & self.registers[INTERRUPTS] & 0b11111)

    def count_edges(self, edges: int) -> None:
        """Quadrature edges on the first two inputs; positive when the first one leads."""
        registers = self.registers
        decodes = registers[SLAVE_MODE] & 0b111 == COUNT_ALL_EDGES and registers[MODES] & 0x0303 == BOTH_INPUTS_DIRECT
        if decodes and registers[CONTROL] & 1:
            registers[COUNT] = (registers[COUNT] + edges) % self._period

    @property
    def pwm_hz(self) -> float:
        return self._tick_hz / self._period

    def duty(self, channel: int) -> float:
        """The share of the time for which TIM1's channel, 1 to 4, is high."""
        registers, index = self.registers, channel - 1
        mode = bits(registers[MODES + index // 2 * 4], index % 2 * 8 + 4, 3)
        running = registers[CONTROL] & 1 and bits(registers[BREAK], MAIN_OUTPUT_ENABLE)
        if not (running and mode == PWM_HIGH_BELOW_COMPARE and bits(registers[ENABLES], 4 * index)):
            return 0.0
        share = min(1.0, registers[COMPARE + 4 * index] / self._period)
        return 1 - share if bits(registers[ENABLES], 4 * index + 1) else share
