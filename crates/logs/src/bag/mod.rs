//! rosbag2.
