# Four goals on an open floor, and back to the origin.
steps:
  - go: [6.05, 0, 0]
  - go: [6.05, -3.8, 0]
  - go: [9, -3.8, 0]
  - go: [10, -1.2, 0.8]
  - go: [0, 0, 0]
