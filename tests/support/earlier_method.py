"""Rankings as version 1 of the method stored them."""

from contextlib import contextmanager
from unittest.mock import patch

import damrisk


@contextmanager
def earlier_method():
    with (
        patch.dict(damrisk.evaluate.__kwdefaults__, method=1),
        patch("apps.portfolio.services.rankings.METHOD_VERSION", 1),
    ):
        yield
