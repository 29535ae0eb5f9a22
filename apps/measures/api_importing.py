"""Importing measures through the API."""

from typing import Any

routes: list[Any] = []
