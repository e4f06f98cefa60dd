# Robocon 2024, red or blue: to silo 1.
steps:
  - go: silo1
