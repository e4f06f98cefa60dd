/* The chip has 64K of flash and 20K of RAM. These are the driver's budget, 32K and 8K: an image over it fails to link. */
MEMORY
{
  FLASH : ORIGIN = 0x08000000, LENGTH = 32K
  /* Below the variables, so that an overflow is a hard fault and not a wrong motor voltage. */
  STACK : ORIGIN = 0x20000000, LENGTH = 4K
  RAM   : ORIGIN = 0x20001000, LENGTH = 4K
}

_stack_end = ORIGIN(STACK);
_stack_start = ORIGIN(STACK) + LENGTH(STACK);
