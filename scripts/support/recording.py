"""The poses and wheel angles of a live run, as the CSV that `mecanum report` draws."""

import math
from pathlib import Path
from typing import Any

import numpy as np

Pose = tuple[float, float, float]

# The columns that each topic fills. The last of a pose's is an angle.
POSE_COLUMNS = {"true": "true_x,true_y,true_yaw", "estimate": "est_x,est_y,est_yaw", "reference": "ref_x,ref_y,ref_yaw"}
WHEEL_COLUMNS = "fl,fr,rl,rr"


class Recording:
    def __init__(self) -> None:
        self._poses: dict[str, list[tuple[float, ...]]] = {name: [] for name in POSE_COLUMNS}
        self._wheels: list[tuple[float, ...]] = []

    def add_pose(self, name: str, odometry: Any) -> None:
        pose = odometry.pose.pose
        yaw = 2 * math.atan2(pose.orientation.z, pose.orientation.w)
        self._poses[name].append((_seconds(odometry), pose.position.x, pose.position.y, yaw))

    def add_wheels(self, joints: Any) -> None:
        self._wheels.append((_seconds(joints), *joints.position))

    def pose(self, name: str) -> Pose | None:
        """The newest pose of `true`, `estimate` or `reference`."""
        if not self._poses[name]:
            return None
        _, x, y, yaw = self._poses[name][-1]
        return x, y, yaw

    def save(self, path: Path) -> None:
        """One row for each true pose. The other topics have stamps of their own, so they are interpolated."""
        times = np.unique([row[0] for row in self._poses["true"]])
        header, columns = ["t"], [times - times[0]]
        for name, rows in self._poses.items():
            if rows:
                stamps, x, y, yaw = np.array(sorted(rows)).T
                header.append(POSE_COLUMNS[name])
                columns += [np.interp(times, stamps, values) for values in (x, y, np.unwrap(yaw))]
        if self._wheels:
            stamps, *angles = np.array(sorted(self._wheels)).T
            header.append(WHEEL_COLUMNS)
            columns += [np.interp(times, stamps, values) for values in angles]
        np.savetxt(path, np.column_stack(columns), fmt="%.6f", delimiter=",", header=",".join(header), comments="")


def _seconds(message: Any) -> float:
    return float(message.header.stamp.sec + message.header.stamp.nanosec * 1e-9)
