# Robocon 2024, red or blue: to the ball pick-up.
steps:
  - go: ball
