# Robocon 2024, red or blue: to silo 4.
steps:
  - go: silo4
