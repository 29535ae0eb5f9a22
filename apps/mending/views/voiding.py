"""The pages that void a record, restore a dam and undo an import. Each says first what will happen."""

from collections.abc import Callable, Iterator
from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.functional import SimpleLazyObject
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from apps.accounts.http import Request
from apps.accounts.models import User
from apps.core.forms import form_page
from apps.core.garbage import without_collecting
from apps.core.lists import Listing, download
from apps.core.roles import EDITORS
from apps.dams.models import Dam, SafetyAppraisal
from apps.dams.services.appraisals import void_appraisal
from apps.imports.models import LedgerImport
from apps.mending.forms.voiding import VoidingForm
from apps.mending.models import UndoCheck
from apps.mending.services import undoing, voiding
from apps.mending.tables.voiding import OBSTACLE_COLUMNS
from apps.mending.voiding.analyses import analysis_outlook
from apps.mending.voiding.appraisals import appraisal_outlook
from apps.mending.voiding.dams import restoring_outlook, voiding_outlook
from apps.mending.voiding.imports import Undoing, may_undo, require_may_undo
from apps.mending.voiding.outlook import Outlook
from apps.reliability.models import Analysis

MOST_ROWS_AT_ONCE = 1000  # judgement: a larger import is checked and undone by jobs


def dam_actions(user: User, dam: Dam) -> Iterator[tuple[str, str]]:
    if not dam.removal and user.holds(EDITORS, dam.region):
        yield _("Void"), reverse("mending:void_dam", args=[dam.pk])


def import_actions(user: User, row: LedgerImport) -> Iterator[tuple[str, str]]:
    if row.status == LedgerImport.Status.IMPORTED and may_undo(user, row):
        yield _("Undo this import"), reverse("mending:undo_import", args=[row.pk])


def dam_void(request: Request, dam_id: int) -> HttpResponse:
    dam = Dam.with_removed.get_editable(request.user, dam_id)
    return _page(
        request,
        dam,
        lambda values: voiding.void_dam(actor=request.user, dam=dam, **values),
        outlook=voiding_outlook(request.user, dam),
        title=_("Void %(name)s") % {"name": dam},
        intro=_(
            "Void only a record that should never have been entered, such as a ledger's total row. "
            "A dam that is entered twice is merged, and one that is out of use is retired."
        ),
        submit=_("Void"),
        done=_("Voided."),
    )


def dam_restore(request: Request, dam_id: int) -> HttpResponse:
    dam = Dam.with_removed.get_editable(request.user, dam_id)
    return _page(
        request,
        dam,
        lambda values: voiding.restore_dam(actor=request.user, dam=dam, **values),
        outlook=restoring_outlook(request.user, dam),
        title=_("Restore %(name)s") % {"name": dam},
        submit=_("Restore"),
        done=_("Restored."),
        is_harmless=True,
    )


def appraisal_void(request: Request, safetyappraisal_id: int) -> HttpResponse:
    appraisal = SafetyAppraisal.with_voided.get_editable(request.user, safetyappraisal_id)
    words = {"dam": appraisal.dam, "date": appraisal.appraised_on}
    return _page(
        request,
        appraisal,
        lambda values: void_appraisal(actor=request.user, appraisal=appraisal, **values),
        outlook=appraisal_outlook(appraisal),
        title=_("Void the safety appraisal of %(dam)s of %(date)s") % words,
        intro=_(
            "Void an appraisal that did not take place at this dam. A wrong date or class can be corrected instead."
        ),
        submit=_("Void"),
        done=_("Voided."),
    )


def analysis_void(request: Request, analysis_id: int) -> HttpResponse:
    analysis = Analysis.objects.get_editable(request.user, analysis_id)
    return _page(
        request,
        analysis,
        lambda values: voiding.void_analysis(actor=request.user, analysis=analysis, **values),
        outlook=analysis_outlook(request.user, analysis),
        title=_("Void %(name)s") % {"name": analysis},
        submit=_("Void"),
        done=_("Voided."),
    )


def import_undo(request: Request, ledgerimport_id: int) -> HttpResponse:
    # In this order, so that a job which ends meanwhile is still shown as running.
    checks = UndoCheck.objects.visible_to(request.user).select_related("job")
    check = checks.filter(ledger_import=ledgerimport_id).first()
    row = LedgerImport.objects.get_visible(request.user, ledgerimport_id)
    require_may_undo(request.user, row)
    if sum(row.counts.get(key, 0) for key in ("new", "changed", "unchanged")) > MOST_ROWS_AT_ONCE:
        return _large_undo(request, row, check) if row.status == LedgerImport.Status.IMPORTED else redirect(row)
    # Lazy, since the service makes its own plan.
    outlook = SimpleLazyObject(lambda: Undoing(request.user, row).outlook)
    return _undo_page(
        request,
        row,
        outlook,
        lambda values: undoing.undo_import(actor=request.user, ledger_import=row, **values),
        done=_("The import has been undone."),
    )


@require_POST
def import_undo_check(request: Request, ledgerimport_id: int) -> HttpResponse:
    row = LedgerImport.objects.get_visible(request.user, ledgerimport_id)
    return redirect(undoing.start_check(actor=request.user, ledger_import=row).link)


@without_collecting()
def _large_undo(request: Request, row: LedgerImport, check: UndoCheck | None) -> HttpResponse:
    """One job finds what would happen, and another does it."""
    shown = check if check and check.can_be_shown else None
    return _undo_page(
        request,
        row,
        Outlook.from_dict(shown.outlook if shown else {}),
        lambda values: undoing.start_undo(actor=request.user, ledger_import=row, **values).link,
        template="mending/undoing_large.html",
        reason=check.job.params.get("reason", "") if check else "",
        job=check and check.job,
        checked_at=shown and shown.checked_at,
        check_url=reverse("mending:check_undo", args=[row.pk]),
    )


def _undo_page(
    request: Request, row: LedgerImport, outlook: Any, action: Callable[[dict[str, Any]], Any], **context: Any
) -> HttpResponse:
    rows = SimpleLazyObject(lambda: [note for note in outlook.obstacles if note.dam])
    section = Listing(request, rows, OBSTACLE_COLUMNS, key="obstacles", title=_("Rows that stand in the way"))
    title = _("Undo the import of %(file)s") % {"file": row}
    return download(request, title, [section]) or _page(
        request,
        row,
        action,
        outlook=outlook,
        section=section,
        title=title,
        intro=_("An import is undone as a whole, or not at all."),
        submit=_("Undo this import"),
        **context,
    )


def _page(request: Request, subject: Any, action: Callable[[dict[str, Any]], Any], **context: Any) -> HttpResponse:
    options = {"version": getattr(subject, "version", None), "reason": context.pop("reason", "")}
    context = {"template": "mending/voiding.html", "back": subject.get_absolute_url(), **context}
    return form_page(request, VoidingForm, action, form_options=options, **context)
