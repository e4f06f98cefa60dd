/**:
  ros__parameters:
    wheel_radius: 0.05
    lx: 0.2
    ly: 0.2
    base_frame: "base: link"
    field: floor.yaml
    wiring: {reversed_motors: [true, no, off, false]}
    range_sensors:
      names: []
ekf_fusion:
  ros__parameters:
    imu.enabled: False
