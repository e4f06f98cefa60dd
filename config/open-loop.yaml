# A small mecanum robot with no encoders and no other sensors: the one of `mecanum sim open-loop-waypoints`.
# That scenario gives all four motors the same 3 % error. With `sim:=true` each is off by up to 5 %, as on any robot.
/**:
  ros__parameters:
    wheel_radius: 0.0305
    lx: 0.0604
    ly: 0.075
    length: 0.2
    width: 0.2

    limits:
      max_speed: 0.375 # trajectories use 80 % of each limit, so 0.3 m/s
      max_turn_rate: 0.875 # and 0.7 rad/s

    open_loop.enabled: true
    tracking_wheels.enabled: false
    imu.enabled: false
    range_sensors.names: []

    pid.law: waypoint
