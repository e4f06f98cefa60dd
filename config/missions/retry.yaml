# Robocon 2024, red or blue: to the retry zone in area 2.
steps:
  - go: retry
