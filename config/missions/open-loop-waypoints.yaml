# A loop of six waypoints for a small robot with no encoders.
steps:
  - go: [-1, 0, 0]
  - go: [-1, 1, 1.57]
  - go: [-2, 1, 0]
  - go: [-2, 2, -1.57]
  - go: [-1, 1, -0.78]
  - go: [0, 0, 0]
