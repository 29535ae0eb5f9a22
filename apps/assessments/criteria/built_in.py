"""The published sets as rows, so that they can be chosen and copied like any other."""

from typing import Any

from django.apps import apps as installed
from django.apps.registry import Apps

import damrisk


def store(using: str = "default", apps: Apps = installed, **_: Any) -> None:
    try:
        model: Any = apps.get_model("assessments", "CriteriaSet")
    except LookupError:  # migrated to a state before the table
        return
    for key, criteria in damrisk.BUILT_IN.items():
        values = {"title": criteria.title, "status": "approved", "data": criteria.to_dict()}
        model.objects.using(using).get_or_create(key=key, defaults=values)
