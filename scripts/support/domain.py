"""A ROS domain of one's own, on loopback, so that a test or a demo can never command a real robot."""

import os
import random
import socket
from collections.abc import Iterator
from contextlib import contextmanager

# Above 101 the ports of DDS collide with Linux's ephemeral ports; the low ids are those that people choose.
DOMAINS = range(43, 102)


@contextmanager
def private_domain() -> Iterator[dict[str, str]]:
    """Reserves an unused domain, and gives the environment variables that select it."""
    for domain in random.sample(DOMAINS, len(DOMAINS)):
        with socket.socket(socket.AF_UNIX) as reservation:
            try:
                reservation.bind(f"\0mecanum-domain-{domain}")
            except OSError:
                continue
            if str(domain) != os.environ.get("ROS_DOMAIN_ID") and not _has_participants(domain):
                yield {"ROS_DOMAIN_ID": str(domain), **_loopback_only()}
                return
    raise RuntimeError(f"every ROS domain from {DOMAINS[0]} to {DOMAINS[-1]} is in use on this machine")


def _has_participants(domain: int) -> bool:
    """RTPS gives each domain the 250 UDP ports from 7400 + 250·domain."""
    with open("/proc/net/udp") as table:
        ports = [int(row.split()[1].split(":")[1], 16) for row in table.readlines()[1:]]
    return any((port - 7400) // 250 == domain for port in ports)


def _loopback_only() -> dict[str, str]:
    if os.environ.get("ROS_DISTRO") == "humble":
        return {"ROS_LOCALHOST_ONLY": "1", "ROS_DISCOVERY_SERVER": ""}
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": "", "ROS_DISCOVERY_SERVER": ""}
