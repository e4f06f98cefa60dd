//! Trajectories, the planner, missions and the controllers.
