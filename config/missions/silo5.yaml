# Robocon 2024, red or blue: to silo 5.
steps:
  - go: silo5
