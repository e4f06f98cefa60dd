//! Poses, kinematics, odometry, PID and the EKF, for hosts and microcontrollers.
