"""What happened to a dam, in order of time. Every link leads to a page that the dam's readers may open."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.approvals.signable import Status
from apps.assessments.labels import Quantity, grade_label
from apps.assessments.models import Assessment
from apps.assessments.selectors.policies import lead_in
from apps.assessments.summary import FIGURE_LABELS
from apps.core.text import UNKNOWN, labelled
from apps.dams.models import Dam
from apps.fmeca.models import Review
from apps.funding import why
from apps.funding.models import Project, Retention
from apps.portfolio.models import RankingEntry, RankingRun
from apps.portfolio.tables.rankings import RANK_LABELS


class Lane(models.TextChoices):
    RANKING = "ranking", _("Ranking")
    ASSESSMENT = "assessment", _("Risk assessments")
    APPRAISAL = "appraisal", _("Safety appraisals")
    REVIEW = "review", _("FMECA")
    DECISION = "decision", _("Funding decisions")
    WORKS = "works", _("Reinforcement works")
    RETENTION = "retention", _("Kept tolerable risks")


@dataclass(frozen=True)
class Event:
    day: date
    lane: Lane
    text: str
    url: str


def ranked(user: User, dam: Dam) -> list[RankingEntry]:
    """The dam's entries in official rankings, or for want of any in working ones, oldest first."""
    rows = RankingEntry.objects.visible_to(user).filter(dam__in=dam.record_ids()).select_related("run")
    by_run: dict[int, RankingEntry] = {}
    for entry in rows.defer("inputs", "evaluation", "run__criteria").order_by("run__finished_at", "run", "pk"):
        if entry.dam_id == dam.pk or entry.run_id not in by_run:  # a merged record's only where the dam has none
            by_run[entry.run_id] = entry
    entries = list(by_run.values())
    return [entry for entry in entries if entry.run.basis == RankingRun.Basis.OFFICIAL] or entries


def standing(entry: RankingEntry, lead: Quantity) -> str:
    parts = [
        labelled(RANK_LABELS[lead], getattr(entry, f"rank_{lead}") or UNKNOWN),
        labelled(FIGURE_LABELS[lead], entry.summary.text(lead)),
        entry.summary.zone_label,
        *([str(grade_label(entry.grade))] if entry.grade else []),
        *([str(_("Earlier method of calculation"))] if entry.run.has_earlier_method else []),
    ]
    return " · ".join([str(entry.run), *parts])


def lead_over(dam: Dam, entries: list[RankingEntry]) -> Quantity:
    """The region's leading figure, or R if no entry has it."""
    lead = lead_in(dam.region)
    return lead if any(getattr(entry, lead) is not None for entry in entries) else Quantity.RISK_INDEX


def events_of(dam: Dam, entries: list[RankingEntry], lead: Quantity) -> list[Event]:
    """Newest first. Within a day, in reverse of the usual course of things."""
    rankings = (
        Event(timezone.localdate(entry.run.finished_at), Lane.RANKING, standing(entry, lead), entry.get_absolute_url())
        for entry in entries
    )
    return sorted([*_studies(dam), *rankings, *_decisions(dam), *_works(dam)], key=lambda event: event.day)[::-1]


def _mark(dam: Dam, record_id: int) -> str:
    return "" if record_id == dam.pk else f" · {_('Merged record')}"


def _studies(dam: Dam) -> Iterator[Event]:
    records = dam.record_ids()
    for appraisal in dam.appraisals.all():
        text = f"{appraisal.get_safety_class_display()} · {appraisal.body}"
        yield Event(appraisal.appraised_on, Lane.APPRAISAL, text, appraisal.get_absolute_url())
    for lane, rows in (
        (Lane.REVIEW, Review.objects.filter(dam__in=records)),
        (Lane.ASSESSMENT, Assessment.objects.filter(dam__in=records).defer("content", "as_submitted")),
        (Lane.RETENTION, Retention.objects.filter(dam__in=records)),
    ):
        for row in rows.exclude(status=Status.DISCARDED).select_related("dam").order_by("pk"):
            text = f"{row} · {row.get_status_display()}{_mark(dam, row.dam_id)}"
            yield Event(timezone.localdate(row.created_at), lane, text, row.get_absolute_url())


def _decisions(dam: Dam) -> Iterator[Event]:
    """They name no programme, which may be a higher region's; the dam's own account of the year does."""
    for year, history in sorted(why.by_year(dam).items()):
        for verdict in reversed(history):
            text = f"{year} · {verdict.summary}{_mark(dam, verdict.entry.dam_id)}"
            if not verdict.in_force:
                text += f" · {verdict.programme.get_status_display()}"
            url = f"{reverse('funding:why', args=[dam.pk])}?year={year}"
            yield Event(timezone.localdate(verdict.approved_at), Lane.DECISION, text, url)


def _works(dam: Dam) -> Iterator[Event]:
    projects = Project.objects.filter(dam__in=dam.record_ids())
    for project in projects.select_related("line").defer("line__inputs_after").order_by("pk"):
        for day, step in (
            (project.design_on, _("Design begun")),
            (project.works_on, _("Works begun")),
            (project.accepted_on, _("Works accepted")),
        ):
            if day:
                yield Event(day, Lane.WORKS, f"{step} · {project.line.measure_name}", project.get_absolute_url())
