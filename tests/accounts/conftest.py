import time
from datetime import timedelta

import pytest
from django.utils import timezone


@pytest.fixture
def wait(monkeypatch):
    """Stops the clocks. `wait(minutes=5)` puts them forward."""
    moment = [timezone.now()]
    monkeypatch.setattr(timezone, "now", lambda: moment[0])
    monkeypatch.setattr(time, "time", lambda: timezone.now().timestamp())

    def forward(**span):
        moment[0] += timedelta(**span)

    return forward
