"""What a review's consensus adds up to: rankings, charts, and the change since the last review."""

from collections import defaultdict
from dataclasses import asdict
from itertools import accumulate
from typing import Any

from django.utils.functional import cached_property
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.approvals.signable import Status
from apps.core import charts
from apps.fmeca.models import Mode, Review
from apps.fmeca.scales import SCALES
from damrisk import competition_ranks
from damrisk.fmeca import rank_parts


class Results:
    """Modes without a consensus are counted in `undecided`, and are in no sum."""

    def __init__(self, review: Review) -> None:
        self.review = review
        considered: list[Mode] = list(review.modes.considered().select_related("element"))
        self.decided = sorted(
            (mode for mode in considered if mode.criticality), key=lambda mode: -(mode.criticality or 0)
        )
        self.undecided = len(considered) - len(self.decided)
        self._values = [(mode.code, mode.criticality or 0) for mode in self.decided]
        self.total = sum(value for _code, value in self._values)

    @cached_property
    def _names(self) -> dict[str, str]:
        return dict(self.review.nodes.values_list("code", "name"))

    def _parts(self, digits: int) -> list[dict[str, Any]]:
        return [asdict(part) | {"name": self._names.get(part.code, "")} for part in rank_parts(self._values, digits)]

    @cached_property
    def elements(self) -> list[dict[str, Any]]:
        return self._parts(6)

    @cached_property
    def subsystems(self) -> list[dict[str, Any]]:
        """Both levels, each ranked within itself."""
        return [*self._parts(2), *self._parts(4)]

    @cached_property
    def modules(self) -> list[dict[str, Any]]:
        sums: dict[tuple[str, str], int] = defaultdict(int)
        for mode in self.decided:
            if mode.element.module:
                sums[mode.code[:4], mode.element.module] += mode.criticality or 0
        parents = {part["code"]: part["criticality"] for part in self.subsystems}
        ordered = sorted(sums.items(), key=lambda item: -item[1])
        ranks = competition_ranks([value for _key, value in ordered])
        return [
            {
                "code": code,
                "name": name,
                "criticality": value,
                "share": value / self.total,
                "share_of_parent": value / parents[code],
                "rank": rank,
            }
            for ((code, name), value), rank in zip(ordered, ranks, strict=True)
        ]

    @cached_property
    def modes(self) -> list[dict[str, Any]]:
        sums = {part["code"]: part["criticality"] for part in self.elements}
        ranks = competition_ranks([value for _code, value in self._values])
        return [
            {
                "id": mode.pk,
                "code": code,
                "name": mode.name,
                "element": mode.element.name,
                **mode.levels._asdict(),
                "criticality": value,
                "share": value / self.total,
                "share_of_parent": value / sums[code[:6]],
                "rank": rank,
            }
            for mode, (code, value), rank in zip(self.decided, self._values, ranks, strict=True)
        ]

    def pareto(self) -> charts.Figure:
        places = list(range(len(self.elements)))
        names = [charts.plain(part["name"] or part["code"]) for part in self.elements]
        bars = {
            "type": "bar",
            "x": places,
            "y": [part["criticality"] for part in self.elements],
            "name": _("Criticality"),
            "hovertext": names,
            "hoverinfo": "text+y",
            "marker": {"color": charts.INK},
        }
        running = {
            "type": "scatter",
            "x": places,
            "y": list(accumulate(part["share"] for part in self.elements)),
            "name": _("Cumulative share"),
            "yaxis": "y2",
            "hoverinfo": "y",
            "line": {"color": "#e06c00"},
        }
        short = [charts.plain((part["name"] or part["code"])[:14]) for part in self.elements]
        share_axis = {
            "overlaying": "y",
            "side": "right",
            "range": [0, 1.05],
            "tickformat": ".0%",
            "showgrid": False,
            "tickmode": "linear",
            "dtick": 0.25,
            "automargin": True,
        }
        return charts.figure(
            [bars, running],
            charts.axis("", tickvals=places, ticktext=short),
            charts.axis(_("Criticality")),
            yaxis2=share_axis,
            height=360,
        )

    def matrix(self) -> list[dict[str, Any]]:
        """Rows of falling severity, each with a cell per mode likelihood."""
        cells: dict[tuple[Any, Any], list[Mode]] = defaultdict(list)
        for mode in self.decided:
            cells[mode.severity, mode.likelihood].append(mode)
        return [
            {"level": severity, "cells": [cells[severity.number, level.number] for level in SCALES[0].levels]}
            for severity in reversed(SCALES[2].levels)
        ]

    def changes_since(self, previous: "Results") -> list[dict[str, Any]]:
        """Modes are matched by element and name, since codes are assigned anew in each review."""
        earlier: dict[tuple[str, str], list[Mode]] = defaultdict(list)
        for mode in sorted(previous.decided, key=lambda mode: mode.code):
            earlier[mode.element.name, mode.name].append(mode)
        pairs: list[tuple[Mode, int | None, int | None]] = []
        for mode in sorted(self.decided, key=lambda mode: mode.code):
            matches = earlier[mode.element.name, mode.name]
            pairs.append((mode, matches.pop(0).criticality if matches else None, mode.criticality))
        pairs += [(mode, mode.criticality, None) for left in earlier.values() for mode in left]
        rows: list[dict[str, Any]] = [
            {"element": mode.element.name, "name": mode.name, "before": before, "after": after}
            for mode, before, after in pairs
            if before != after
        ]
        return sorted(rows, key=lambda row: -abs((row["after"] or 0) - (row["before"] or 0)))


def previous_review(user: User, review: Review) -> Review | None:
    return Review.objects.visible_to(user).filter(dam=review.dam_id, status=Status.APPROVED, pk__lt=review.pk).first()
