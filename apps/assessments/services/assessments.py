"""Writing assessments. Submitting and signing them is `apps.approvals`."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files.base import File
from django.db.models import Max
from django.http import Http404
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.approvals.hooks import BatchHooks, Hooks, register
from apps.approvals.services.drafts import editable_draft, save_draft
from apps.assessments import batches, evidence
from apps.assessments import content as contents
from apps.assessments.content.set_aside import SetAside, carried_over
from apps.assessments.labels import grade_label
from apps.assessments.models import Assessment, today
from apps.assessments.selectors import adoption_behind
from apps.assessments.submission import prepare, require_complete
from apps.audit import log
from apps.audit.actions import action
from apps.core.errors import ConflictError
from apps.core.models import only
from apps.core.roles import EDITORS
from apps.core.writing import writes_to
from apps.dams.models import Dam
from apps.dams.services.attachments import store_attachment

CREATED = action("assessments.created", _("Assessment started"))
CHANGED = action("assessments.changed", _("Assessment changed"))
MAX_ATTACHMENTS = 100
BATCH_SOURCES = (Assessment.Source.IMPORTED.value, Assessment.Source.SCREENED.value)

_IN_BATCHES = BatchHooks(batches.load, batches.states, today.findings, today.cautions_from)
register(Hooks(Assessment, check=require_complete, prepare=prepare, one_per=("dam_id",), batch=_IN_BATCHES))


@writes_to("dam")
def create_assessment(
    *, actor: User, dam: Dam, content: Mapping[str, Any] | None = None, from_last: bool = False, **stated: Any
) -> Assessment:
    """A draft: with the content given, from the dam's last version with its attachments and evidence, or blank.

    `stated` may hold `grade`, `evidence_source` and `evidence_date`.
    """
    actor.require(EDITORS, dam.current().region)
    if dam.assessments.open().exists():
        raise ConflictError(_("This dam already has an open assessment. Finish or withdraw that one first."))
    last = last_version(dam) if from_last else None
    if from_last and (last is None or content is not None):
        raise ValidationError({"from_last": _("This needs an earlier version, and takes no content of its own.")})
    given = last.content if last else {"modes": []} if content is None else content
    cleaned = contents.clean(given, dam.pk, draft=True)
    earlier = last.evidence if last else evidence.Statement()
    if not last and (adoption := adoption_behind(dam, cleaned)):  # a copy of a screening is still a screening
        earlier = evidence.Statement(adoption.as_screened["grade"])
    values = _checked_evidence(dam, cleaned, earlier, stated)
    assessment = Assessment.objects.create(
        dam=dam,
        number=(dam.assessments.aggregate(last=Max("number"))["last"] or 0) + 1,
        content=cleaned,
        attachments=last.attachments if last else [],
        as_screened=last.as_screened if last else {},
        author=actor,
        # Work that was never approved is still its authors' own.
        author_ids=last.with_author(actor) if last and last.status != "approved" else [actor.pk],
        **values,
    )
    after = {"content": assessment.content, "attachments": assessment.attachments}
    after |= {name: value for name, value in values.items() if value}
    log.record(actor=actor, action=CREATED, subject=assessment, after=after)
    return assessment


def last_version(dam: Dam) -> Assessment | None:
    return dam.assessments.approved().first() or dam.assessments.first()


@writes_to("assessment")
def update_assessment(
    *,
    actor: User,
    assessment: Assessment,
    version: int,
    content: Mapping[str, Any] | None = None,
    set_aside: SetAside | None = None,
    **stated: Any,
) -> Assessment:
    """Change the content, or what `create_assessment` takes as `stated`. What is not named stays.

    `set_aside` is the editor's typing for the methods that are not chosen.
    """
    assessment = editable_draft(actor, assessment, version)
    cleaned = assessment.content if content is None else contents.clean(content, assessment.dam_id, draft=True)
    values = _checked_evidence(assessment.dam, cleaned, assessment.evidence, stated)
    if set_aside is None:
        set_aside = carried_over(assessment.set_aside, assessment.content["modes"], cleaned["modes"])
    if (cleaned, set_aside, values) == (assessment.content, assessment.set_aside, assessment.evidence.fields()):
        return assessment
    values |= {"content": cleaned, "set_aside": set_aside}
    # From here on neither an import nor a screening may overwrite it.
    return save_draft(actor, assessment, CHANGED, {"source": Assessment.Source.WRITTEN, **values})


def _checked_evidence(
    dam: Dam, content: Mapping[str, Any], earlier: evidence.Statement, stated: Mapping[str, Any]
) -> dict[str, Any]:
    values = earlier.fields() | dict(only(stated, evidence.FIELDS))
    Assessment.validate_evidence(values)
    if earlier.grade and not values["grade"]:
        raise ValidationError({"grade": _("A grade that has been stated cannot be taken back. Choose one.")})
    adoption = adoption_behind(dam, content)
    if adoption and evidence.strength(values["grade"]) > evidence.strength(limit := adoption.as_screened["grade"]):
        message = _(
            "The probabilities and deaths are still those of the screening, so the grade cannot be above "
            "“%(grade)s”. Enter the figures that you have assessed, or keep the grade."
        )
        raise ValidationError({"grade": message % {"grade": grade_label(limit)}})
    return values


@writes_to("assessment")
def attach(*, actor: User, assessment: Assessment, file: File[bytes]) -> Assessment:
    assessment = editable_draft(actor, assessment)
    if len(assessment.attachments) >= MAX_ATTACHMENTS:
        raise ValidationError({"file": _("An assessment holds at most %(most)d files.") % {"most": MAX_ATTACHMENTS}})
    stored = store_attachment(actor=actor, dam=assessment.dam, file=file)
    return save_draft(actor, assessment, CHANGED, {"attachments": [*assessment.attachments, stored.reference()]})


@writes_to("assessment")
def detach(*, actor: User, assessment: Assessment, attachment_id: int) -> Assessment:
    assessment = editable_draft(actor, assessment)
    kept = [file for file in assessment.attachments if file["id"] != attachment_id]
    if kept == assessment.attachments:
        raise Http404
    return save_draft(actor, assessment, CHANGED, {"attachments": kept})
