//! CAN frames over SocketCAN, or over a local socket where the kernel has no CAN.
//!
//! An interface is a network device such as `can0`, or `local:NAME`, which is served by the simulated robot.

#![forbid(unsafe_code)]

mod kernel;
mod local;

use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd, RawFd};
use std::time::{Duration, Instant, SystemTime};

use mecanum_protocol::Frame;
use rustix::event::{PollFd, PollFlags, Timespec, epoll, poll};
use rustix::io::Errno;

const RETRY_PERIOD: Duration = Duration::from_millis(100);

/// A frame and the time of its arrival.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Received {
    /// Of any kind, error frames included.
    pub frame: Frame,
    /// When the kernel got it, however long it then waited to be read.
    pub stamp: SystemTime,
}

/// Why an interface cannot be used, and what to do.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct BusError(String);

/// An open interface. No call blocks.
trait Link: Send + Sync {
    fn send(&mut self, frame: &Frame) -> io::Result<()>;
    fn receive(&mut self, watcher: &Watcher) -> io::Result<Option<Received>>;
}

/// One descriptor that is readable whenever any of a link's sockets is. A socket leaves it by being closed.
struct Watcher(OwnedFd);

impl Watcher {
    fn watch(&self, socket: impl AsFd) -> io::Result<()> {
        Ok(epoll::add(&self.0, socket, epoll::EventData::new_u64(0), epoll::EventFlags::IN)?)
    }
}

/// A connection to a bus, which mends itself.
///
/// Its file descriptor stays the same for its whole life, and is readable when [`Bus::try_receive`] has work.
pub struct Bus {
    interface: String,
    serves: bool,
    watcher: Watcher,
    link: Result<Box<dyn Link>, BusError>,
    tried_at: Instant,
    dropped: u64,
}

impl Bus {
    /// The host's end. If the interface cannot be used yet, [`Bus::problem`] says why and the bus keeps trying.
    ///
    /// # Panics
    /// If the process has run out of file descriptors.
    pub fn new(interface: &str) -> Self {
        Self::open(interface, false)
    }

    /// The simulated robot's end. On a local socket it joins any number of hosts, as a cable would.
    pub fn serve(interface: &str) -> Result<Self, BusError> {
        let bus = Self::open(interface, true);
        bus.link.as_ref().map_err(BusError::clone)?;
        Ok(bus)
    }

    fn open(interface: &str, serves: bool) -> Self {
        let watcher = Watcher(epoll::create(epoll::CreateFlags::CLOEXEC).expect("a free file descriptor"));
        let link = connect(interface, serves, &watcher);
        Self { interface: interface.to_owned(), serves, watcher, link, tried_at: Instant::now(), dropped: 0 }
    }

    /// Why no frames can pass, if so.
    pub fn problem(&self) -> Option<&str> {
        self.link.as_ref().err().map(|error| error.0.as_str())
    }

    /// How many frames found the send queue full.
    pub fn dropped(&self) -> u64 {
        self.dropped
    }

    /// Sends `frame` now or never. The protocol repeats whatever matters, so a late frame is worth less than the next.
    pub fn send(&mut self, frame: &Frame) {
        match self.link().map(|link| link.send(frame)) {
            Some(Err(error)) if is_full(&error) => self.dropped += 1,
            Some(Err(error)) => self.fail(&error),
            _ => {}
        }
    }

    /// The next frame, if one is waiting. Call it now and then even if the descriptor is quiet, to reconnect.
    pub fn try_receive(&mut self) -> Option<Received> {
        self.link()?;
        self.link.as_mut().ok()?.receive(&self.watcher).unwrap_or_else(|error| {
            self.fail(&error);
            None
        })
    }

    /// The next frame, waiting up to `timeout` for it.
    pub fn receive(&mut self, timeout: Duration) -> Option<Received> {
        let start = Instant::now();
        loop {
            let received = self.try_receive();
            let left = timeout.saturating_sub(start.elapsed());
            if received.is_some() || left.is_zero() {
                return received;
            }
            let wait = Timespec::try_from(left.min(RETRY_PERIOD)).ok()?;
            // An error is a signal, which the caller will want to look at.
            poll(&mut [PollFd::new(&self.watcher.0, PollFlags::IN)], Some(&wait)).ok()?;
        }
    }

    fn link(&mut self) -> Option<&mut Box<dyn Link>> {
        if self.link.is_err() && self.tried_at.elapsed() >= RETRY_PERIOD {
            self.link = connect(&self.interface, self.serves, &self.watcher);
            self.tried_at = Instant::now();
        }
        self.link.as_mut().ok()
    }

    /// Closes the link: a replugged adapter is a new device, which an old socket never hears.
    fn fail(&mut self, error: &io::Error) {
        self.link = Err(explain(&self.interface, error));
    }
}

impl AsFd for Bus {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.watcher.0.as_fd()
    }
}

impl AsRawFd for Bus {
    fn as_raw_fd(&self) -> RawFd {
        self.watcher.0.as_raw_fd()
    }
}

fn connect(interface: &str, serves: bool, watcher: &Watcher) -> Result<Box<dyn Link>, BusError> {
    fn boxed(link: impl Link + 'static) -> Box<dyn Link> {
        Box::new(link)
    }
    match interface.strip_prefix(local::PREFIX) {
        Some(name) if serves => local::Server::bind(name, watcher).map(boxed),
        Some(name) => local::Client::connect(name, watcher).map(boxed),
        None => kernel::Device::open(interface, watcher).map(boxed),
    }
    .map_err(|error| explain(interface, &error))
}

fn explain(interface: &str, error: &io::Error) -> BusError {
    BusError(match interface.starts_with(local::PREFIX) {
        true => local::explain(interface, error),
        false => kernel::explain(interface, error),
    })
}

/// A full device queue gives ENOBUFS, and a full socket buffer EAGAIN.
fn is_full(error: &io::Error) -> bool {
    error.kind() == ErrorKind::WouldBlock || Errno::from_io_error(error) == Some(Errno::NOBUFS)
}

#[cfg(test)]
mod tests;
