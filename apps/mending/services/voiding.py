"""Voiding (作废) a dam or a reliability analysis that was entered by mistake, and restoring a dam."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.assessments.services import update_assessment
from apps.audit import log
from apps.audit.actions import action
from apps.core.errors import StaleVersionError
from apps.core.models import snapshot
from apps.core.reasons import required_reason
from apps.core.roles import EDITORS
from apps.core.writing import writes_to
from apps.dams.models import Dam
from apps.mending.voiding.analyses import analysis_outlook, drafts_using
from apps.mending.voiding.dams import restoring_outlook, voiding_outlook
from apps.reliability.models import Analysis

VOIDED = action("dams.voided", _("Dam voided"))
RESTORED = action("dams.restored", _("Dam restored"))
ANALYSIS_VOIDED = action("reliability.voided", _("Reliability analysis voided"))


@writes_to("dam")
def void_dam(*, actor: User, dam: Dam, version: int, reason: str) -> Dam:
    """Its own rows are left as they are. They are out of sight for as long as the dam is."""
    dam = Dam.with_removed.get_editable(actor, dam.pk)
    voiding_outlook(actor, dam).require_clear()
    return _set_removal(actor, dam, version, Dam.Removal.VOIDED, VOIDED, reason)


def _province_of_merged_codes(dam: Dam, **_arguments: Any) -> Any:
    """No constraint keeps the codes of merged records apart from those of the province's other dams."""
    merged = Dam.with_removed.filter(merged_into=dam.pk).exclude(code="")
    return Region.objects.filter(pk__in=merged.values("province"))


@writes_to("dam", _province_of_merged_codes)
def restore_dam(*, actor: User, dam: Dam, reason: str, version: int | None = None) -> Dam:
    dam = Dam.with_removed.get_editable(actor, dam.pk)
    restoring_outlook(actor, dam).require_clear()
    return _set_removal(actor, dam, version, "", RESTORED, reason)


def _set_removal(actor: User, dam: Dam, version: int | None, removal: str, code: str, reason: str) -> Dam:
    if version not in (None, dam.version):
        raise StaleVersionError(dam)
    before, reason = snapshot(dam, ["removal"]), required_reason(reason)
    dam.removal, dam.version = removal, dam.version + 1
    dam.save(update_fields=["removal", "version"])
    log.record(actor=actor, action=code, subject=dam, before=before, after={"removal": removal}, reason=reason)
    return dam


@writes_to("analysis")
def void_analysis(*, actor: User, analysis: Analysis, reason: str) -> Analysis:
    analysis = Analysis.objects.get(pk=analysis.pk)
    actor.require(EDITORS, analysis.dam.region)
    analysis_outlook(actor, analysis).require_clear()
    analysis.mark_voided(actor, reason)
    after = snapshot(analysis, ["voided_at"])
    log.record(actor=actor, action=ANALYSIS_VOIDED, subject=analysis, after=after, reason=analysis.voided_because)
    for draft in drafts_using(analysis):  # saving it again turns the voided result into a gap
        update_assessment(actor=actor, assessment=draft, version=draft.version, content=draft.content)
    return analysis
