//! The NMPC solver and follower, judged by code that shares nothing with them.

mod allocation;
mod follower;
mod optimality;
mod oracle;
mod random;
mod safety;
