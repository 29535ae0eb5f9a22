"""A pooler in transaction mode lends a session for one transaction, so nothing may be left in a session."""

import logging
from functools import cache
from typing import Any

from django.db.backends.postgresql import base

logger = logging.getLogger(__name__)


class DatabaseWrapper(base.DatabaseWrapper):
    is_pooled = False

    def init_connection_state(self) -> None:
        super().init_connection_state()
        process_id, jit = self.connection.execute("SELECT pg_backend_pid(), current_setting('jit')").fetchone()
        # A pooler greets its clients with a process id of its own invention.
        self.is_pooled = process_id != self.connection.info.backend_pid
        # The JIT takes tenths of a second to compile a page's query that would run in hundredths.
        if jit == "on" and self.is_pooled:
            _advise_against_jit()
        elif jit == "on":
            self.connection.execute("SET jit = off")

    def create_cursor(self, name: str | None = None) -> Any:
        """A named cursor is kept on the server, and outside a transaction it would be looked for in another session."""
        return super().create_cursor(None if self.is_pooled and self.connection.autocommit else name)


@cache
def _advise_against_jit() -> None:
    logger.warning(
        "PostgreSQL's JIT slows the pages, and cannot be turned off through a pooler. "
        "Run ALTER ROLE CURRENT_USER SET jit = off as the platform's database user, then restart the pooler."
    )
