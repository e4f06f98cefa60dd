"""An emulator of the STM32F103C8 and STM32F407VG, and of what is wired to them, that runs the firmware unmodified.

unicorn executes the instructions. The peripherals are modelled register by register, as far as the firmware uses them;
touching any other one, or one whose clock is off, is an error. docs/firmware.md lists what is not modelled.
"""
