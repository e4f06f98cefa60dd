//! Wheel, motor and sensor logs, rosbag2 and candump.
