MEMORY
{
  /* All but the last sector, which holds the boot count. */
  FLASH : ORIGIN = 0x08000000, LENGTH = 896K
  /* Below the variables, so that an overflow is a hard fault and not a wrong setpoint. */
  STACK : ORIGIN = 0x20000000, LENGTH = 16K
  RAM   : ORIGIN = 0x20004000, LENGTH = 112K
}

_stack_end = ORIGIN(STACK);
_stack_start = ORIGIN(STACK) + LENGTH(STACK);
