"""The whole platform in one process: waitress for the pages and an embedded worker for the jobs."""

import errno
import gc
import select
import signal
import socket
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress

from django.conf import settings
from django.core.management import CommandError, call_command
from django.core.wsgi import get_wsgi_application
from django.db import connections
from django.urls import get_resolver
from django.utils.translation import gettext as _
from waitress import create_server

from workers.embedded import EmbeddedWorker

DEFAULT_HOST = "127.0.0.1"
DEFAULT_PORT = 8000
THREADS = 8
# A browser keeps up to six connections open, and waitress counts them while they are idle.
# Windows has only select(), which takes 512 sockets; elsewhere it fails at the 1024th open file, so poll() is used.
CONNECTIONS = 1000 if hasattr(select, "poll") else 500
IDLE_SECONDS = 60
_FILES_PER_CONNECTION = 3  # its socket, and a large body in each direction
_OTHER_FILES = 100


def serve(*, host: str = DEFAULT_HOST, port: int = DEFAULT_PORT, prepare: Callable[[str], Iterable[str]]) -> None:
    """Migrates, then serves until Ctrl-C or SIGTERM.

    `prepare` gets the address once the database is migrated, before the worker starts. It may load data, and returns
    the lines to print below the address.
    """
    # SIGINT too, since a shell starts background commands with it ignored.
    previous = {number: signal.signal(number, signal.default_int_handler) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        # The port first: a second start by mistake must not migrate the database under the first.
        with suppress(KeyboardInterrupt), _bind(host, port) as listener:
            call_command("migrate", interactive=False, verbosity=0)
            address = settings.SITE_URL or _address(host, listener.getsockname()[1])
            lines = [_("The platform is running at %(address)s") % {"address": f"{address}/"}, *prepare(address)]
            connections.close_all()
            server = create_server(
                get_wsgi_application(),
                sockets=[listener],
                threads=THREADS,
                connection_limit=_connection_limit(),
                asyncore_use_poll=True,
                channel_timeout=IDLE_SECONDS,
                cleanup_interval=IDLE_SECONDS // 10,
                ident="damplatform",
                clear_untrusted_proxy_headers=not settings.PROXY_COUNT,
            )
            settle_memory()
            with EmbeddedWorker():
                print(*lines, _("Press Ctrl-C to stop."), sep="\n", flush=True)  # noqa: T201
                server.run()
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def settle_memory() -> None:
    """Take the loaded program out of the garbage collector's rounds, which stall a large page now and then."""
    get_resolver().check()  # loads every view
    gc.collect()
    gc.freeze()


def _connection_limit() -> int:
    """Asks the system for enough open files. If it grants fewer, connections are limited so that none runs out."""
    if sys.platform == "win32":
        return CONNECTIONS
    import resource

    files = CONNECTIONS * _FILES_PER_CONNECTION + _OTHER_FILES
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if hard != resource.RLIM_INFINITY:
        files = min(files, hard)
    if soft != resource.RLIM_INFINITY and soft < files:
        resource.setrlimit(resource.RLIMIT_NOFILE, (files, hard))
    return max(2 * THREADS, (files - _OTHER_FILES) // _FILES_PER_CONNECTION)


def _bind(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            message = _("Port %(port)s is in use. Stop the program that uses it, or choose another with --port.")
        else:
            message = _("Cannot listen on %(host)s, port %(port)s: %(reason)s")
        raise CommandError(message % {"host": host, "port": port, "reason": error}, returncode=2) from error


def _address(host: str, port: int) -> str:
    if host in ("", "0.0.0.0", "::"):  # noqa: S104 - every interface, which is no address to browse to
        host = "localhost"
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
