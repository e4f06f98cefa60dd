"""The firmware images, run unmodified in an emulator."""
