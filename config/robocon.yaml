# The reference robot at the start of the Robocon 2024 field: the one of `mecanum sim robocon`.
/**:
  ros__parameters:
    field: robocon-red # or robocon-blue
