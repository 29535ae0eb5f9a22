"""Which of a region's outdated measures can move to their dams' new assessments unseen, and why the rest cannot."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db.models import TextChoices
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Area, Region
from apps.assessments.content.fields import MODE_FIGURES, SHOWN_FIGURES, Content, mode_title
from apps.assessments.labels import listed
from apps.assessments.models import Assessment
from apps.core.among import among
from apps.core.db import read_snapshot
from apps.core.figures.reader import trail
from apps.core.navigation import Slot
from apps.core.stored_json import fingerprint
from apps.dams.models import Dam
from apps.dams.readiness import is_before
from apps.measures import effects
from apps.measures.effects import Effect
from apps.measures.models.measure import AS_CATALOGUED, Measure, MeasureQuerySet
from apps.measures.wording import shown
from damrisk.tolerance import above, below


class Verdict(TextChoices):
    """A measure gets the first that applies."""

    MERGED = "merged", _("Its dam's record has been merged into another")
    RETIRED = "retired", _("The dam has retired")
    UNASSESSED = "unassessed", _("The dam has no approved assessment")
    BUILT = "built", _("These works have been built")
    OTHER_WORKS = "other_works", _("Other works have changed the dam since")
    NAMESAKE = "namesake", _("The dam has a newer measure of this name")
    LOST_MODE = "lost_mode", _("A mode that it treats has no match")
    NEW_MODE = "new_mode", _("There is a new mode that it does not treat")
    CATALOGUE = "catalogue", _("A standard work whose figures have changed")
    NOT_BELOW = "not_below", _("A stated figure is no longer below the present one")
    PRESENT_CHANGED = "present_changed", _("The present value behind a stated effect has changed")
    INVALID = "invalid", _("Its effects can no longer be applied")
    READY = "ready", _("Carries over unchanged")


class AcceptedWork(NamedTuple):
    dam: int  # the record that stands for the reservoir today
    origin: int  # the first of the measures that are these works
    assessment: int | None  # the one against which they were funded
    assessment_after: int | None
    accepted_on: date


#: The funding app fills these from its `ui.py`. The second gives the ids of the dams where building has begun.
ACCEPTED_WORKS: Slot[Callable[[], Iterable[AcceptedWork]]] = Slot()
UNDER_WORKS: Slot[Callable[[], Iterable[int]]] = Slot()


@dataclass
class DamState:
    """All that a verdict reads of a dam and that can still change. Approved assessments cannot."""

    region: int
    status: str
    reinforced_on: date | None
    approved: int | None = None
    is_under_works: bool = False
    measures: set[tuple[int, int, int, str]] = field(default_factory=set)  # id, version, assessment and name
    works: set[AcceptedWork] = field(default_factory=set)


def states_of(region: Region, dam_ids: Collection[int]) -> dict[int, DamState]:
    """Of those of the dams that are in the region's register."""
    dams = Dam.objects.filter(among("pk", dam_ids), Area([region.path]).holds_by_id()).order_by()
    states = {row[0]: DamState(*row[1:]) for row in dams.values_list("pk", "region", "status", "reinforced_on")}
    at_them = among("dam", states)
    for dam, pk in Assessment.objects.approved().filter(at_them).order_by().values_list("dam", "pk"):
        states[dam].approved = pk
    for row in Measure.objects.live().filter(at_them).values_list("dam", "pk", "version", "assessment", "name"):
        states[row[0]].measures.add(row[1:])
    for work in (work for source in ACCEPTED_WORKS.items() for work in source() if work.dam in states):
        states[work.dam].works.add(work)
    for dam in states.keys() & {dam for source in UNDER_WORKS.items() for dam in source()}:
        states[dam].is_under_works = True
    return states


class Row(NamedTuple):
    """An outdated measure in a preview. It is kept as JSON."""

    measure: int
    name: str
    dam: int
    dam_name: str
    dam_code: str
    verdict: str
    detail: str


@dataclass(frozen=True)
class CarryPlan:
    rows: list[Row]
    ready: list[tuple[Measure, Measure]]  # each outdated measure, with its unsaved successor
    states: dict[int, DamState]  # of the dams of those

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint([(old.pk, old.version, new.assessment_id) for old, new in self.ready])

    def summary(self) -> dict[str, Any]:
        return {"fingerprint": self.fingerprint, "rows": self.rows}

    def still_holds(self, region: Region) -> bool:
        """Asked under the lock. Of the effects, only those that rest on another row are worked out again."""
        derived = {source.key for source in effects.sources()}
        resting = (
            new
            for _old, new in self.ready
            if any(mode.get("probability_basis", {}).get("method") in derived for mode in new.content_after["modes"])
        )
        return states_of(region, self.states) == self.states and all(map(effects.are_as_built, resting))


def counted(rows: Iterable[Row]) -> dict[str, int]:
    """The number of rows with each verdict that occurs."""
    counts = Counter(row.verdict for row in rows)
    return {verdict: counts[verdict] for verdict in Verdict.values if verdict in counts}


def outdated_in(region: Region) -> MeasureQuerySet:
    return Measure.objects.without_voided_dams().outdated().filter(Area([region.path]).holds(Measure.region_path))


class _HeldError(Exception):
    def __init__(self, verdict: Verdict, detail: str = "") -> None:
        self.verdict, self.detail = verdict, detail


Build = Callable[[Measure, Assessment, list[Effect]], Measure]


def make_plan(region: Region, build: Build, progress: Callable[[float], None]) -> CarryPlan:
    """`build` gives an outdated measure's unsaved successor, with these effects on that assessment."""
    with read_snapshot():
        outdated = list(outdated_in(region).defer("content_after"))
        catalogued = set(outdated_in(region).filter(AS_CATALOGUED).values_list("pk", flat=True))
        dam_ids = {old.dam_id for old in outdated}
        dams = {dam.pk: dam for dam in Dam.with_removed.filter(among("pk", dam_ids)).order_by()}
        states = states_of(region, dam_ids)
        wanted = among("pk", [*(old.assessment_id for old in outdated), *(one.approved for one in states.values())])
        read = Assessment.objects.filter(wanted).only("dam", "content", "grade", "created_at").order_by()
        assessments = {row.pk: row for row in read}
    for assessment in assessments.values():
        assessment.dam = dams[assessment.dam_id]
    rows, ready = [], []
    for done, old in enumerate(outdated):
        progress(done / len(outdated))
        old.dam, old.assessment = dams[old.dam_id], assessments[old.assessment_id]
        verdict, detail = Verdict.READY, ""
        try:
            new = assessments[_require_still_wanted(old, states.get(old.dam_id))]
            kept = _kept_effects(old, new, old.pk in catalogued, states[old.dam_id].is_under_works)
            ready.append((old, _built(old, new, kept, build)))
        except _HeldError as held:
            verdict, detail = held.verdict, held.detail
        rows.append(
            Row(
                old.pk,
                old.name,
                old.dam.merged_into_id or old.dam_id,
                str(old.dam),
                old.dam.code,
                verdict.value,
                detail,
            )
        )
    return CarryPlan(rows, ready, {old.dam_id: states[old.dam_id] for old, _new in ready})


def _require_still_wanted(old: Measure, dam: DamState | None) -> int:
    """Return the id of the dam's approved assessment."""
    if dam is None:
        raise _HeldError(Verdict.MERGED)
    if dam.status == Dam.Status.RETIRED:
        raise _HeldError(Verdict.RETIRED)
    if dam.approved is None:
        raise _HeldError(Verdict.UNASSESSED)
    is_downgraded = old.kind == Measure.Kind.DOWNGRADE and dam.status == Dam.Status.DOWNGRADED
    if is_downgraded or any(work.origin == (old.origin_id or old.pk) for work in dam.works):
        raise _HeldError(Verdict.BUILT)
    if day := _changed_on(old.assessment, dam):
        raise _HeldError(Verdict.OTHER_WORKS, gettext("Works were finished on %(day)s.") % {"day": day.isoformat()})
    if any(name == old.name and assessment > old.assessment_id for _pk, _version, assessment, name in dam.measures):
        raise _HeldError(Verdict.NAMESAKE)
    return dam.approved


def _changed_on(assessment: Assessment, dam: DamState) -> date | None:
    """The last day of works that the assessment does not show. They may have removed the risk that a measure claims."""
    written = timezone.localdate(assessment.created_at)
    days = [
        work.accepted_on
        for work in dam.works
        if assessment.pk != work.assessment_after and (assessment.pk == work.assessment or written <= work.accepted_on)
    ]
    day = dam.reinforced_on
    is_funded_here = any(work.accepted_on == day for work in dam.works)
    # A ledger often gives only the year, which may mean any day of it.
    if day and (day > written if is_funded_here else not is_before(day, written)):
        days.append(day)
    return max(days, default=None)


def _kept_effects(old: Measure, new: Assessment, is_catalogued: bool, is_under_works: bool) -> list[Effect]:
    kept, lost, unmatched = effects.carried_over(old.effects, old.assessment, new)
    if lost:
        raise _HeldError(Verdict.LOST_MODE, listed(lost))
    if unmatched:
        raise _HeldError(Verdict.NEW_MODE, listed(unmatched))
    earlier = {mode.get("name", ""): mode for mode in old.assessment.content["modes"]}
    # The catalogue's factor undoes the defects that a screening counted, so it belongs to that probability alone.
    has_tied_factor = bool(old.standard_work) and (old.assessment.is_screened or new.is_screened)
    doubts: dict[Verdict, list[str]] = defaultdict(list)
    for index, (now, effect) in enumerate(zip(new.content["modes"], kept, strict=True)):
        was = earlier[now.get("name", "")]
        if effect and was.get("load") and now.get("load") and was["load"] != now["load"]:
            raise _HeldError(Verdict.LOST_MODE, trail(mode_title(now, index), gettext("Its load has changed.")))
        # Acceptance can come long after the building, so a factor might claim the works' own fall a second time.
        may_show_works = is_under_works and below(now.get("probability", 1), was.get("probability", 0))
        for key, value in effect.items():
            figure = key if key in MODE_FIGURES else "probability"
            is_relative = key == "factor" and not (has_tied_factor or may_show_works)
            is_gone_anyway = old.kind == Measure.Kind.DECOMMISSION and value == 0
            if is_relative or is_gone_anyway or _is_same(was.get(figure), now.get(figure)):
                continue
            stated = value if key == figure else None
            is_no_gain = stated is not None and figure in now and not below(stated, now[figure])
            verdict = Verdict.NOT_BELOW if is_no_gain else Verdict.PRESENT_CHANGED
            doubts[verdict].append(f"{mode_title(now, index)} {_change(figure, was, now, stated)}")
    if doubts:
        verdict = Verdict.NOT_BELOW if Verdict.NOT_BELOW in doubts else Verdict.PRESENT_CHANGED
        detail = " ".join(sentence for sentences in doubts.values() for sentence in sentences)
        raise _HeldError(Verdict.CATALOGUE if is_catalogued else verdict, detail)
    return kept


def _is_same(was: float | None, now: float | None) -> bool:
    return was == now if was is None or now is None else not (above(now, was) or below(now, was))


def _change(figure: str, was: Content, now: Content, stated: float | None) -> str:
    sentence = gettext("%(figure)s was %(was)s and is now %(now)s.")
    if stated is not None:
        sentence = gettext("%(figure)s was %(was)s and is now %(now)s; the measure states %(stated)s.")
    values = {"was": was.get(figure), "now": now.get(figure), "stated": stated}
    return sentence % {"figure": SHOWN_FIGURES[figure], **{name: shown(figure, one) for name, one in values.items()}}


def _built(old: Measure, assessment: Assessment, kept: list[Effect], build: Build) -> Measure:
    try:
        return build(old, assessment, kept)
    except ValidationError as error:  # such as a factor that passes 1, or a voided analysis
        raise _HeldError(Verdict.INVALID, " ".join(error.messages)) from None
