"""Watching this process's use of the network through Python's audit events."""

import socket
import sys
from contextlib import contextmanager

_ADDRESS_AT = {"socket.connect": 1, "socket.sendto": 1, "socket.sendmsg": 1, "socket.getnameinfo": 0}
_HOST_FIRST = ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr")
_watchers = []
THIS_MACHINE = {"127.0.0.1", "::1", "localhost", socket.gethostname()}


def _audit(event, arguments):
    if not _watchers or (event not in _ADDRESS_AT and event not in _HOST_FIRST):
        return
    address = arguments if event in _HOST_FIRST else arguments[_ADDRESS_AT[event]]
    if isinstance(address, tuple):  # else a socket file
        allowed, refused = _watchers[-1]
        if address[0] not in allowed:
            refused.append(f"{event} {address[0]}")
            raise PermissionError(refused[-1])


sys.addaudithook(_audit)  # a hook cannot be removed, so it idles outside `only_hosts`


@contextmanager
def only_hosts(allowed):
    """Stops every connection to another host, and every look-up of one. Yields the list of those attempts."""
    _watchers.append((allowed, refused := []))
    try:
        yield refused
    finally:
        _watchers.pop()
