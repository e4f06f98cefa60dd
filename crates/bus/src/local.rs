//! A bus made of Unix sockets, one frame a packet.
//!
//! The address is abstract: it leaves no file behind, and like a CAN device it belongs to one network namespace.

use std::io::{self, ErrorKind};
use std::os::fd::OwnedFd;
use std::time::{Duration, SystemTime};

use mecanum_protocol::{Frame, FrameKind};
use rustix::io::Errno;
use rustix::net::{self, AddressFamily, RecvFlags, SendFlags, SocketAddrUnix, SocketFlags, SocketType};

use crate::{Link, Received, Watcher};

pub(crate) const PREFIX: &str = "local:";
const FLAGS: SocketFlags = SocketFlags::NONBLOCK.union(SocketFlags::CLOEXEC);
const BACKLOG: i32 = 16;

/// A packet is the sender's time in ns since 1970 (8 bytes), the id (4), the kind (1), and the data. All little-endian.
const HEADER: usize = 13;
const KINDS: [FrameKind; 4] = [FrameKind::Standard, FrameKind::Extended, FrameKind::Remote, FrameKind::Error];

/// One end of a connection.
pub(crate) struct Client(OwnedFd);

impl Client {
    pub(crate) fn connect(name: &str, watcher: &Watcher) -> io::Result<Self> {
        let socket = socket()?;
        net::connect(&socket, &address(name)?)?;
        watcher.watch(&socket)?;
        Ok(Self(socket))
    }

    fn pass(&self, Received { frame, stamp }: &Received) -> io::Result<()> {
        let nanoseconds = stamp.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_nanos() as u64;
        let packet = [&nanoseconds.to_le_bytes()[..], &frame.id().to_le_bytes(), &[frame.kind() as u8], frame.data()];
        net::send(&self.0, &packet.concat(), SendFlags::NOSIGNAL)?;
        Ok(())
    }
}

impl Link for Client {
    fn send(&mut self, frame: &Frame) -> io::Result<()> {
        self.pass(&Received { frame: *frame, stamp: SystemTime::now() })
    }

    fn receive(&mut self, _: &Watcher) -> io::Result<Option<Received>> {
        let mut packet = [0; HEADER + 9];
        let mut read = || net::recv(&self.0, &mut packet, RecvFlags::empty());
        // A peer that left with frames unread shows as one ECONNRESET, ahead of the last frames that it sent.
        match read().or_else(|error| if error == Errno::CONNRESET { read() } else { Err(error) }) {
            Err(Errno::AGAIN) => Ok(None),
            Err(error) => Err(error.into()),
            Ok((0, _)) => Err(ErrorKind::ConnectionReset.into()),
            Ok((len, _)) => parse(&packet[..len]).map(Some).ok_or_else(|| ErrorKind::InvalidData.into()),
        }
    }
}

fn parse(packet: &[u8]) -> Option<Received> {
    let (nanoseconds, rest) = packet.split_first_chunk()?;
    let (id, rest) = rest.split_first_chunk()?;
    let (&kind, data) = rest.split_first()?;
    Some(Received {
        frame: Frame::with_kind(*KINDS.get(usize::from(kind))?, u32::from_le_bytes(*id), data)?,
        stamp: SystemTime::UNIX_EPOCH.checked_add(Duration::from_nanos(u64::from_le_bytes(*nanoseconds)))?,
    })
}

/// The end that the hosts connect to. What one of them sends, the others hear too.
pub(crate) struct Server {
    listener: OwnedFd,
    clients: Vec<Client>,
}

impl Server {
    pub(crate) fn bind(name: &str, watcher: &Watcher) -> io::Result<Self> {
        let listener = socket()?;
        net::bind(&listener, &address(name)?)?;
        net::listen(&listener, BACKLOG)?;
        watcher.watch(&listener)?;
        Ok(Self { listener, clients: Vec::new() })
    }

    /// The next frame from a host, which then goes to the back of the line so that none starves the others.
    fn next(&mut self, watcher: &Watcher) -> Option<Received> {
        for _ in 0..self.clients.len() {
            let mut client = self.clients.remove(0);
            let Ok(received) = client.receive(watcher) else { continue };
            if let Some(received) = &received {
                self.broadcast(received);
            }
            self.clients.push(client);
            if received.is_some() {
                return received;
            }
        }
        None
    }

    /// A host that does not read loses frames. One that has left is kept until its last frames have been read.
    fn broadcast(&self, received: &Received) {
        for client in &self.clients {
            client.pass(received).ok();
        }
    }
}

impl Link for Server {
    fn send(&mut self, frame: &Frame) -> io::Result<()> {
        self.broadcast(&Received { frame: *frame, stamp: SystemTime::now() });
        Ok(())
    }

    fn receive(&mut self, watcher: &Watcher) -> io::Result<Option<Received>> {
        loop {
            if let Some(received) = self.next(watcher) {
                return Ok(Some(received));
            }
            let Ok(socket) = net::accept_with(&self.listener, FLAGS) else { return Ok(None) };
            watcher.watch(&socket)?;
            self.clients.push(Client(socket));
        }
    }
}

fn socket() -> io::Result<OwnedFd> {
    Ok(net::socket_with(AddressFamily::UNIX, SocketType::SEQPACKET, FLAGS, None)?)
}

fn address(name: &str) -> io::Result<SocketAddrUnix> {
    Ok(SocketAddrUnix::new_abstract_name(format!("mecanum/{name}").as_bytes())?)
}

pub(crate) fn explain(interface: &str, error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::ConnectionRefused | ErrorKind::ConnectionReset | ErrorKind::BrokenPipe => {
            format!("no CAN interface {interface}: sim_robot is not running")
        }
        ErrorKind::AddrInUse => format!("another simulated robot serves {interface}; stop it, or choose another name"),
        _ => format!("CAN interface {interface}: {error}"),
    }
}
