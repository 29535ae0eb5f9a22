from functools import partial
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from apps.accounts.http import Request
from apps.assessments import bases, selectors, services
from apps.assessments import content as contents
from apps.assessments.filters import AssessmentFilter
from apps.assessments.forms.assessments import AttachForm, BatchForm, CriteriaChoice, VersionChoice
from apps.assessments.labels import Grade
from apps.assessments.models import Assessment
from apps.assessments.selectors.policies import lead_for, lead_in
from apps.assessments.services import batches
from apps.assessments.submission import lacks
from apps.assessments.summary import FIGURE_LABELS, in_order
from apps.assessments.tables import assessment_columns
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page
from apps.core.roles import EDITORS, READERS
from apps.dams import tables as dam_lists
from apps.dams.filters import DamFilter
from apps.dams.models import Dam
from apps.jobs.models import Job
from apps.jobs.runs import is_large, own_job

_BATCHES = {
    "imported": (
        "assessments:batch",
        _("Submit imported drafts"),
        _(
            "All of the region's drafts that came from a ledger and have a probability are submitted, "
            "and then signed, as one batch."
        ),
    ),
    "screened": (
        "assessments:batch_screened",
        _("Submit adopted screenings"),
        _(
            "All of the region's adopted screenings that nobody has edited are submitted, and then signed, as one "
            "batch. They keep their grade: a signature does not turn a screening into an engineer's assessment."
        ),
    ),
}


def _in_tab(dam: Dam) -> dict[str, Any]:
    return {"dam": dam, "active_tab": reverse("assessments:dam", args=[dam.pk])}


def assessment_list(request: Request) -> HttpResponse:
    rows = Assessment.objects.within(request.user, READERS, keep_signed=False).select_related("dam__region", "author")
    drafts = selectors.count_drafts(request.user)
    return list_page(
        Listing(request, rows, assessment_columns(lead_for(request.user)), AssessmentFilter),
        title=_("Risk assessments"),
        actions=[(title, reverse(route)) for source, (route, title, _intro) in _BATCHES.items() if drafts[source]],
        empty=_("There are no assessments yet. Start one from a dam's page, or import a ledger with risk figures."),
    )


def dams_to_assess(request: Request) -> HttpResponse:
    dams = selectors.needing_assessment(Dam.objects.visible_to(request.user)).select_related("region")
    return list_page(
        Listing(request, dams, dam_lists.COLUMNS, DamFilter),
        title=_("Class 2 and 3 dams without a current assessment"),
        intro=_(
            "An assessment is current if it is approved, and was begun after the dam's latest safety appraisal. "
            "An adopted screening does not count."
        ),
    )


def dam_assessments(request: Request, dam_id: int) -> HttpResponse:
    dam = Dam.objects.get_visible(request.user, dam_id)
    columns = assessment_columns(lead_in(dam.region), of_one_dam=True)
    rows = Assessment.objects.filter(dam__in=dam.record_ids()).select_related("dam__region", "author")
    return list_page(
        Listing(request, rows, columns),
        title=_("Risk assessments"),
        template="assessments/dam.html",
        dam=dam,
        opened=dam.assessments.open().first(),
        last=services.last_version(dam),
        may_edit=request.user.holds(EDITORS, dam.region),
        empty=_("This dam has no assessment yet."),
    )


@require_POST
def assessment_start(request: Request, dam_id: int) -> HttpResponse:
    dam = Dam.objects.get_visible(request.user, dam_id)
    start: dict[str, Any] = {"from_last": True} if "from_last" in request.POST else {"grade": Grade.ASSESSED.value}
    draft = services.create_assessment(actor=request.user, dam=dam, **start)
    return redirect("assessments:edit", draft.pk)


def assessment_detail(request: Request, assessment_id: int) -> HttpResponse:
    assessment = Assessment.objects.get_visible(request.user, assessment_id)
    choice = CriteriaChoice(request.GET, user=request.user)
    chosen = choice.cleaned_data["criteria"] if choice.is_valid() else None
    explanation = selectors.explain(assessment, chosen and chosen.criteria)
    context = {
        "title": assessment,
        "assessment": assessment,
        "explanation": explanation,
        "bases": bases.describe(assessment.content, screened=assessment.is_screened),
        "lead": lead_in(assessment.dam.region),
        "choice": choice,
        "chosen": chosen,
        "differs_from_signed": not chosen and selectors.since_submission(assessment, explanation),
        "has_others": assessment.dam.assessments.count() > 1,
        "may_edit": assessment.is_draft and request.user.holds(EDITORS, assessment.dam.region),
        "lacks": assessment.is_draft and lacks(assessment.content),
    }
    return render(request, "assessments/detail.html", context | _in_tab(assessment.dam))


def assessment_compare(request: Request, assessment_id: int) -> HttpResponse:
    assessment = Assessment.objects.get_visible(request.user, assessment_id)
    if not (usual := selectors.usual_comparison(assessment)):
        return redirect(assessment)
    choice = VersionChoice({"other": request.GET.get("other", usual.pk)}, assessment=assessment)
    other = choice.cleaned_data["other"] if choice.is_valid() else usual
    old, new = sorted((other, assessment), key=lambda version: version.number)
    files = Assessment.describe_attachments(old.attachments, new.attachments)
    context = {
        "title": _("Compare versions"),
        "choice": choice,
        "versions": [(version, selectors.explain(version)) for version in (old, new)],
        "figures": [(name, FIGURE_LABELS[name]) for name in in_order(lead_in(assessment.dam.region))],
        "changes": [
            *old.evidence.changes_to(new.evidence),
            *contents.compare(old.content, new.content),
            *(row for row in files if row[1] != row[2]),
        ],
    }
    return render(request, "assessments/compare.html", context | _in_tab(assessment.dam))


def assessment_attach(request: Request, assessment_id: int) -> HttpResponse:
    assessment = Assessment.objects.get_editable(request.user, assessment_id)
    return form_page(
        request,
        AttachForm,
        lambda values: services.attach(actor=request.user, assessment=assessment, **values),
        title=_("Attach a file: %(subject)s") % {"subject": assessment},
        done=_("Saved."),
        back=assessment.get_absolute_url(),
    )


@require_POST
def assessment_detach(request: Request, assessment_id: int, attachment_id: int) -> HttpResponse:
    assessment = Assessment.objects.get_visible(request.user, assessment_id)
    return redirect(services.detach(actor=request.user, assessment=assessment, attachment_id=attachment_id))


def submit_batch(request: Request, source: str = "imported") -> HttpResponse:
    request.user.require(EDITORS)
    _route, title, intro = _BATCHES[source]
    job = own_job(request, batches.BATCH_JOB)
    if job and job.is_active:
        return render(request, "jobs/waiting.html", {"title": title, "job": job})
    if job and job.status == Job.Status.SUCCEEDED:
        messages.success(request, _("Recorded."))
        return redirect(job.link)

    def submit(values: dict[str, Any]) -> str:
        if is_large(selectors.batch_drafts(values["region"], source).count()):
            return batches.start_batch(actor=request.user, source=source, **values).link
        approvals = services.submit_imported(actor=request.user, source=source, **values)
        messages.success(request, _("Recorded."))
        return batches.page_of_batch(approvals)

    typed = {"region": job.region_id, "reason": job.params["reason"]} if job else {}
    return form_page(
        request,
        partial(BatchForm, user=request.user, initial=typed),
        submit,
        title=title,
        intro=intro,
        submit=_("Submit for approval"),
        template="assessments/batch.html",
        stopped=job,
        back=reverse("assessments:list"),
    )
