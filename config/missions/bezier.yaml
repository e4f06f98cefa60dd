# A cubic Bézier curve from the origin, as fast as the limits allow.
steps:
  - bezier: [[0, 0], [4.31, 0], [5.997, 0.91], [6, -3.4]]
    heading: tangent
