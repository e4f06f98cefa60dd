# Robocon 2024, red or blue: to silo 3.
steps:
  - go: silo3
