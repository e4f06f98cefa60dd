# Robocon 2024, red or blue: to silo 2.
steps:
  - go: silo2
