"""The Cortex-M core: runs an ELF image in slices, sleeps, and takes exceptions."""

import struct
from collections.abc import Callable
from pathlib import Path

from elftools.elf.elffile import ELFFile
from unicorn import (
    UC_ARCH_ARM,
    UC_HOOK_BLOCK,
    UC_HOOK_CODE,
    UC_MODE_MCLASS,
    UC_MODE_THUMB,
    Uc,
    UcError,
    arm_const,
)

FLASH = 0x0800_0000
RAM = 0x2000_0000
UNMAPPED_ADDRESS = 0x3000_0000
# RAM holds no zeros at power-on. The pattern also shows how deep the stack has been.
UNTOUCHED = b"\xcc"
HARD_FAULT = -13
# Stands in for EXC_RETURN: an address that no image uses, at which execution stops.
HANDLER_RETURN = 0x1FFF_0000
EXCEPTION_FRAME_BYTES = 32
THUMB = 1
WAIT_FOR_EVENT = b"\x20\xbf"
SEND_EVENT = b"\x40\xbf"


class Cpu:
    """All interrupts have one priority, as in the firmware: they pre-empt the main program and not each other."""

    def __init__(self, image: Path, model: int, flash_bytes: int, ram_bytes: int) -> None:
        self.engine = Uc(UC_ARCH_ARM, UC_MODE_THUMB | UC_MODE_MCLASS)
        self.engine.ctl_set_cpu_model(model)
        self.engine.ctl_set_tcg_buffer_size(16 << 20)
        self.engine.mem_map(HANDLER_RETURN, 0x1000)
        self.engine.mem_map(RAM, ram_bytes)
        self._ram_bytes = ram_bytes
        self.clear_ram()
        self.engine.mem_map(FLASH, flash_bytes)
        self.erase(FLASH, flash_bytes)
        self._load(image)
        self._power_on_state = self.engine.context_save()
        self.reset()

    def _load(self, image: Path) -> None:
        with image.open("rb") as file:
            elf = ELFFile(file)
            for segment in elf.iter_segments("PT_LOAD"):
                self.engine.mem_write(segment["p_paddr"], segment.data())
            self._symbols = {
                entry.name: entry["st_value"] for entry in elf.get_section_by_name(".symtab").iter_symbols()
            }
            text = elf.get_section_by_name(".text")
            code, start = text.data(), text["sh_addr"]
        hooks = {WAIT_FOR_EVENT: self._wait_for_event, SEND_EVENT: self._send_event}
        for offset in range(0, len(code), 2):
            if hook := hooks.get(code[offset : offset + 2]):
                self.engine.hook_add(UC_HOOK_CODE, hook, begin=start + offset, end=start + offset)

    def reset(self) -> None:
        """Starts again from the vector table. Flash and RAM keep their contents."""
        self.engine.context_restore(self._power_on_state)
        stack, self.pc = struct.unpack("<II", self.engine.mem_read(FLASH, 8))
        self.engine.reg_write(arm_const.UC_ARM_REG_SP, stack)
        self.asleep = self.faulted = self._event = False
        self._interrupted = None

    def clear_ram(self) -> None:
        self.engine.mem_write(RAM, UNTOUCHED * self._ram_bytes)

    def erase(self, address: int, size: int) -> None:
        self.engine.mem_write(address, b"\xff" * size)

    def symbol(self, *parts: str) -> int:
        """The address of the one symbol whose mangled name holds all of `parts`."""
        (address,) = {value & ~THUMB for name, value in self._symbols.items() if all(part in name for part in parts)}
        return address

    def stack_used(self) -> int:
        """The deepest that the stack has been, in bytes."""
        bottom, top = self._symbols["_stack_end"], self._symbols["_stack_start"]
        return len(self.engine.mem_read(bottom, top - bottom).lstrip(UNTOUCHED))

    def run(self, instructions: int) -> bool:
        """Executes at most that many instructions, and tells whether it was all of them."""
        self._resume_at = None
        try:
            self.engine.emu_start(self.pc | THUMB, HANDLER_RETURN, count=instructions)
        except UcError:
            if self.faulted:
                raise
            self.enter(HARD_FAULT)
            self.faulted = True
            return False
        self.pc = self._resume_at or self.engine.reg_read(arm_const.UC_ARM_REG_PC)
        if self.pc == HANDLER_RETURN:
            self._leave()
            return False
        return self._resume_at is None

    def can_be_interrupted(self) -> bool:
        return self._interrupted is None and not self.engine.reg_read(arm_const.UC_ARM_REG_PRIMASK)

    def enter(self, interrupt: int) -> None:
        """Enters the handler of an interrupt, by its number in the NVIC."""
        self._interrupted = (self.engine.context_save(), self.pc)
        stack = self.engine.reg_read(arm_const.UC_ARM_REG_SP)
        self.engine.reg_write(arm_const.UC_ARM_REG_SP, (stack - EXCEPTION_FRAME_BYTES) & ~7)
        self.engine.reg_write(arm_const.UC_ARM_REG_LR, HANDLER_RETURN | THUMB)
        (self.pc,) = struct.unpack("<I", self.engine.mem_read(FLASH + 4 * (16 + interrupt), 4))
        self.asleep = False

    def _leave(self) -> None:
        context, self.pc = self._interrupted
        self.engine.context_restore(context)
        self._interrupted = None

    def jump(self, address: int) -> None:
        """Sends the program to `address`, as a bug would."""
        self.pc, self.asleep = address, False

    def _wait_for_event(self, engine: Uc, address: int, _size: int, _data: None) -> None:
        self._resume_at = address + 2
        self.asleep, self._event = not self._event, False
        engine.emu_stop()

    def _send_event(self, *_: object) -> None:
        self._event = True

    def count_instructions(self, function: int, report: Callable[[int], None]) -> None:
        """From now on, reports the instructions of each call of `function`, with all that it calls.

        Blocks are counted whole, so conditional instructions count whether or not they take effect.
        """
        lengths: dict[tuple[int, int], int] = {}
        total, return_address, next_instruction = 0, None, None

        def on_block(engine: Uc, address: int, size: int, _data: None) -> None:
            nonlocal total, return_address, next_instruction
            if self._interrupted is not None:
                return
            if address == function and return_address is None:
                total, return_address = 0, engine.reg_read(arm_const.UC_ARM_REG_LR) & ~THUMB
            elif address == return_address:
                report(total)
                return_address = None
            # A slice that ends inside a block resumes with the block's rest, which is counted already.
            resumed = next_instruction is not None and address in next_instruction and address == self.pc
            if return_address is not None and not resumed:
                if (address, size) not in lengths:
                    lengths[address, size] = _thumb_instructions(engine.mem_read(address, size))
                total += lengths[address, size]
            next_instruction = range(address + 2, address + size)

        self.engine.hook_add(UC_HOOK_BLOCK, on_block)
        self.engine.ctl_flush_tb()


def _thumb_instructions(code: bytes) -> int:
    """An instruction has 32 bits if its first halfword starts with 0b11101, 0b11110 or 0b11111, and else 16."""
    count = offset = 0
    while offset < len(code):
        offset += 4 if code[offset + 1] >> 3 >= 0b11101 else 2
        count += 1
    return count
