//! Scenarios that drive a mission.

use super::{Scenario, run_mission};

pub(super) const SCENARIOS: &[Scenario] = &[
    Scenario {
        name: "point-to-point",
        summary: "five goals on an open floor",
        uses_controller: true,
        configure: |_| {},
        run: |config, kind| run_mission(config, kind, "point-to-point"),
    },
    Scenario {
        name: "robocon",
        summary: "the whole Robocon 2024 run: a ball to each of the five silos",
        uses_controller: true,
        configure: |config| {
            if config.navigation.field.is_empty() {
                config.navigation.field = "robocon-red".to_owned();
            }
        },
        run: |config, kind| run_mission(config, kind, "robocon"),
    },
];
