//! A node as an operating system sees it: running, frozen or dead.

use std::collections::VecDeque;
use std::mem::discriminant;
use std::time::Duration;

use super::Message;
use super::nodes::Logic;

/// How many messages of a topic wait for a frozen node. Older ones are lost.
const TOPIC_DEPTH: usize = 10;
/// How many frames wait in its socket. Newer ones are lost.
const SOCKET_DEPTH: usize = 256;

/// What has become of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    /// It works.
    Running,
    /// As by SIGSTOP: its messages wait, and it gets them when it runs again.
    Frozen,
    /// As by SIGKILL: its messages are lost, and it starts afresh when it runs again.
    Dead,
}

pub(super) struct Process {
    logic: Box<dyn Logic>,
    pub(super) condition: Condition,
    waiting: VecDeque<Message>,
}

impl Process {
    pub(super) fn new(logic: Box<dyn Logic>) -> Self {
        Self { logic, condition: Condition::Running, waiting: VecDeque::new() }
    }

    pub(super) fn deliver(&mut self, now: Duration, message: &Message, out: &mut VecDeque<Message>) {
        match self.condition {
            Condition::Running if matches!(message, Message::Diagnose) => out.push_back(self.logic.diagnose(now)),
            Condition::Running => self.logic.handle(now, message, out),
            Condition::Frozen => self.hold(message),
            Condition::Dead => {}
        }
    }

    pub(super) fn set_condition(&mut self, now: Duration, condition: Condition, out: &mut VecDeque<Message>) {
        self.condition = condition;
        for message in std::mem::take(&mut self.waiting) {
            self.deliver(now, &message, out);
        }
    }

    fn hold(&mut self, message: &Message) {
        let held = self.waiting.iter().filter(|other| same_topic(message, other)).count();
        match message {
            Message::Tick | Message::Diagnose => return,
            Message::FrameIn(..) if held >= SOCKET_DEPTH => return,
            Message::FrameIn(..) => {}
            _ if held >= TOPIC_DEPTH => {
                let oldest = self.waiting.iter().position(|other| same_topic(message, other));
                oldest.and_then(|oldest| self.waiting.remove(oldest));
            }
            _ => {}
        }
        self.waiting.push_back(message.clone());
    }
}

fn same_topic(one: &Message, other: &Message) -> bool {
    match (one, other) {
        (Message::Reading(one), Message::Reading(other)) => discriminant(one) == discriminant(other),
        (Message::Offer(one, _), Message::Offer(other, _)) => one == other,
        _ => discriminant(one) == discriminant(other),
    }
}
