//! CAN frames over SocketCAN or a local socket.
