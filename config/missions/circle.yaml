# One lap of radius 2 m at 1.5 m/s, from rest at the origin.
steps:
  - circle: { from: [0, 0], centre: [0, 2], laps: 1 }
    heading: tangent
    speed: 1.5
