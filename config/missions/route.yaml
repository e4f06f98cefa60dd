# Robocon 2024, red or blue: up both ramps to area 3.
steps:
  - go: area3
