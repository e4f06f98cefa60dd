//! A node's entries on `diagnostics`, and their echo in the log.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::time::{Duration, Instant};

use mecanum_robot::health::{Health, Level};
use r2r::diagnostic_msgs::msg::DiagnosticArray;

use crate::Publisher;
use crate::arguments::Identity;
use crate::convert::{diagnostic_status, header, printable};

/// The usual period of `diagnostics`. A change of level goes out at once.
const PERIOD: Duration = Duration::from_secs(1);
/// How long a rejected message stays on show: long enough for two publications.
const REJECTION_LIFE: Duration = Duration::from_secs(2);
/// A problem is logged once it has lasted this long, which keeps the log free of nodes waiting for each other.
const LOG_DELAY: Duration = Duration::from_secs(1);

pub(crate) struct Diagnostics {
    publisher: Publisher<DiagnosticArray>,
    node: Identity,
    logger: String,
    reported: Vec<Health>,
    rejections: BTreeMap<String, (Instant, Health)>,
    problems: BTreeMap<String, Problem>,
    published: Option<(Instant, Vec<(String, Level)>)>,
}

struct Problem {
    level: Level,
    since: Instant,
    is_logged: bool,
}

impl Diagnostics {
    pub(crate) fn new(publisher: Publisher<DiagnosticArray>, node: Identity, logger: String) -> Self {
        let (rejections, problems) = Default::default();
        Self { publisher, node, logger, reported: Vec::new(), rejections, problems, published: None }
    }

    pub(crate) fn report(&mut self, entries: impl IntoIterator<Item = Health>) {
        self.reported.extend(entries);
    }

    pub(crate) fn reject(&mut self, topic: &str, why: impl Display) {
        let entry = Health::new(format_args!("ignored on {topic}"), Level::Warn, why);
        self.rejections.insert(topic.to_owned(), (Instant::now(), entry));
    }

    /// Publishes what has been reported since the last call, if that is due.
    pub(crate) fn flush(&mut self, stamp: Duration) {
        self.rejections.retain(|_, (at, _)| at.elapsed() < REJECTION_LIFE);
        let mut entries = std::mem::take(&mut self.reported);
        entries.extend(self.rejections.values().map(|(_, entry)| entry.clone()));
        self.log_changes(&entries);

        let levels: Vec<_> = entries.iter().map(|entry| (entry.name.clone(), entry.level)).collect();
        if self.published.as_ref().is_some_and(|(at, published)| *published == levels && at.elapsed() < PERIOD) {
            return;
        }
        self.published = Some((Instant::now(), levels));
        let status = entries.iter().map(|entry| {
            let mut status = diagnostic_status(entry);
            status.name = format!("{}: {}", self.node.name, status.name);
            status.hardware_id = format!("mecanum{}", self.node.namespace);
            status
        });
        self.publisher.publish(&DiagnosticArray { header: header(stamp, ""), status: status.collect() });
    }

    fn log_changes(&mut self, entries: &[Health]) {
        self.problems.retain(|name, _| entries.iter().any(|entry| entry.name == *name));
        for entry in entries {
            let line = || printable(format_args!("{}: {}", entry.name, entry.message));
            if entry.level == Level::Ok {
                if self.problems.remove(&entry.name).is_some_and(|problem| problem.is_logged) {
                    r2r::log_info!(&self.logger, "{}", line());
                }
                continue;
            }
            let fresh = || Problem { level: entry.level, since: Instant::now(), is_logged: false };
            let problem = self.problems.entry(entry.name.clone()).or_insert_with(fresh);
            if entry.level > problem.level {
                *problem = fresh();
            }
            if !problem.is_logged && problem.since.elapsed() >= LOG_DELAY {
                problem.is_logged = true;
                match entry.level {
                    Level::Error => r2r::log_error!(&self.logger, "{}", line()),
                    _ => r2r::log_warn!(&self.logger, "{}", line()),
                }
            }
        }
    }
}
