"""An nRF24L01+ as a receiver, and the remote that sends to it."""

from .peripheral import MisuseError, bits
from .stm32 import F407

CONFIG, AUTO_ACKNOWLEDGE, PIPES, ADDRESS_WIDTH, CHANNEL, RADIO, STATUS = 0x00, 0x01, 0x02, 0x03, 0x05, 0x06, 0x07
PIPE_1_ADDRESS, FIFO_STATUS, DYNAMIC_PIPES, FEATURE = 0x0B, 0x17, 0x1C, 0x1D
WRITE_REGISTER, READ_LENGTH, READ_PAYLOAD, FLUSH_RECEIVED = 0x20, 0x60, 0x61, 0xE2
RESET_VALUES = {CONFIG: 0x08, AUTO_ACKNOWLEDGE: 0x3F, PIPES: 0x03, ADDRESS_WIDTH: 0x03, CHANNEL: 0x02, RADIO: 0x0E}
FASTEST_SPI_HZ = 10e6
DEPTH = 3

REMOTE_CHANNEL = 52
# Addresses go over SPI with their lowest byte first.
REMOTE_ADDRESS = (0x11223344BB).to_bytes(5, "little")
POWERED_RECEIVER_WITH_CRC_16 = 0b1111
RATE_BITS, TWO_MEGABITS = 0b10_1000, 0b00_1000


class Nrf24:
    def __init__(self, chip: F407) -> None:
        self._chip = chip
        self._select, self._enable = chip.pin("PA3"), chip.pin("PA4")
        self._select.port.watchers.append(self._watch_select)
        chip.spi.exchange = self._exchange
        self._command = bytearray()
        self.restart()

    def restart(self) -> None:
        """As at power-on, or after a dip in its supply."""
        self._registers = {register: bytes([RESET_VALUES.get(register, 0)]) for register in range(0x20)}
        self._fifo: list[bytes] = []

    def _value(self, register: int) -> int:
        return self._registers[register][0]

    @property
    def hears_remote(self) -> bool:
        """Whether every setting matches the remote's, which sends with dynamic lengths and expects acknowledgements."""
        return (
            self._enable.driven == 1
            and self._value(CONFIG) & 0b1111 == POWERED_RECEIVER_WITH_CRC_16
            and self._value(CHANNEL) == REMOTE_CHANNEL
            and self._value(RADIO) & RATE_BITS == TWO_MEGABITS
            and self._value(ADDRESS_WIDTH) + 2 == len(REMOTE_ADDRESS)
            and self._registers[PIPE_1_ADDRESS] == REMOTE_ADDRESS
            and all(bits(self._value(register), 1) for register in (PIPES, AUTO_ACKNOWLEDGE, DYNAMIC_PIPES))
            and bool(bits(self._value(FEATURE), 2))
        )

    def receive(self, payload: bytes) -> None:
        """A packet from the remote. With the FIFO full, it is lost."""
        if self.hears_remote and len(self._fifo) < DEPTH:
            self._fifo.append(payload)

    def _exchange(self, byte: int) -> int:
        if self._select.driven != 0 or self._chip.spi.bit_rate > FASTEST_SPI_HZ:
            raise MisuseError("the radio is not selected, or SPI is too fast for it")
        self._command.append(byte)
        answer = bytes([0x42 if self._fifo else 0x0E]) + self._answer(self._command[0])
        return answer.ljust(len(self._command), b"\0")[len(self._command) - 1]

    def _answer(self, command: int) -> bytes:
        if command == FIFO_STATUS:
            return bytes([0x10 | (len(self._fifo) == DEPTH) << 1 | (not self._fifo)])
        if command == READ_LENGTH and self._fifo:
            return bytes([len(self._fifo[0])])
        if command == READ_PAYLOAD and self._fifo:
            return self._fifo[0]
        return self._registers.get(command, b"")

    def _watch_select(self) -> None:
        """A command takes effect when the radio is deselected."""
        if self._select.driven == 0 or not self._command:
            return
        command, data = self._command[0], bytes(self._command[1:])
        self._command.clear()
        if command & 0xE0 == WRITE_REGISTER:
            self._registers[command & 0x1F] = data
        elif command == READ_PAYLOAD:
            del self._fifo[:1]
        elif command == FLUSH_RECEIVED:
            self._fifo.clear()
