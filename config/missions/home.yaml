# Robocon 2024, red or blue: back to the start zone.
steps:
  - go: start
