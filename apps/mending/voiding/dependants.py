"""Finding and naming what rests on dams, for one dam or for thousands."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.accounts.models import Region, User
from apps.approvals.signable import PENDING, SIGNED, Signable, Status, signable_models
from apps.assessments.models import Assessment
from apps.assessments.services.assessments import BATCH_SOURCES
from apps.core.db import id_batches
from apps.core.roles import ADMINISTRATORS, EDITORS, READERS
from apps.core.stored_json import DocumentField
from apps.funding.models import Line
from apps.mending.voiding.outlook import Note

BINDING = (*PENDING, *SIGNED)


def of_dams(rows: QuerySet[Any], dam_ids: Iterable[int], path: str = "dam") -> Iterator[Any]:
    for ids in id_batches(dam_ids):
        yield from rows.filter(**{f"{path}__in": ids})


def signables_of(dam_ids: Iterable[int], *, with_drafts: bool = False) -> Iterator[Any]:
    """What is signed or pending, of every kind that belongs to a dam.

    The drafts are those that hold somebody's work, and not an untouched one from a ledger or a screening.
    """
    dam_ids, statuses = list(dam_ids), (*BINDING, Status.DRAFT) if with_drafts else BINDING
    for model in signable_models().values():
        if any(field.name == "dam" for field in model._meta.fields):
            bulky = [field.name for field in model._meta.fields if isinstance(field, DocumentField)]
            rows: Any = model._default_manager.filter(status__in=statuses).defer(*bulky).order_by("pk")
            if model is Assessment:
                rows = rows.exclude(status=Status.DRAFT, source__in=BATCH_SOURCES)
            yield from of_dams(rows.select_related("dam"), dam_ids)


def binding_lines() -> QuerySet[Line]:
    """The lines of programmes that are signed, or being signed."""
    lines = Line.objects.filter(programme__status__in=BINDING).defer("inputs_after")
    return lines.select_related("programme__region")


def signable_note(row: Signable) -> Note:
    if row.status in PENDING:
        text = _("“%(subject)s” awaits signatures. Have it withdrawn first.")
    elif row.status in SIGNED:
        text = _("“%(subject)s” has been signed.")
    else:
        text = _("“%(subject)s” is somebody's draft. Discard it first.")
    return Note(text % {"subject": row}, row.get_absolute_url())


def line_note(user: User, line: Line) -> Note:
    """Names no title, since the programme may be a higher region's."""
    programme = line.programme
    if programme.status in PENDING:
        text = _("The dam is in the programme of %(region)s for %(year)d, which awaits signatures.")
    elif line.measure_id:
        text = _("The signed programme of %(region)s for %(year)d funds the dam.")
    else:
        text = _("The signed programme of %(region)s for %(year)d names the dam, and gives it no money.")
    own = f"{reverse('funding:why', args=[line.dam_id])}?year={programme.year}"
    url = programme.get_absolute_url() if user.holds(READERS, programme.region) else own
    return Note(text % {"region": programme.region.name, "year": programme.year}, url)


def is_above(user: User, region: Region) -> bool:
    """Whether the user edits a higher region, or administers this one."""
    higher = (path for role, path in user.grants if role in EDITORS and path != region.path)
    return user.holds(ADMINISTRATORS, region) or any(map(region.path.startswith, higher))
