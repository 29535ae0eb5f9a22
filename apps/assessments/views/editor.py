from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from apps.accounts.http import Request
from apps.assessments import content as contents
from apps.assessments import selectors, services
from apps.assessments.content import set_aside
from apps.assessments.evidence import Statement, strength
from apps.assessments.forms.editor import AssessmentForm
from apps.assessments.models import Assessment
from apps.assessments.selectors.policies import lead_in
from apps.core.errors import RefusalError, StaleVersionError
from apps.core.figures.sheet import Typing, restructure


def edit(request: Request, assessment_id: int) -> HttpResponse:
    assessment = Assessment.objects.get_editable(request.user, assessment_id)
    if request.method != "POST":
        assessment.require_draft()
        return _page(request, assessment, _stored_form(assessment))
    typing = _typing(request)
    if command := typing.pop("command", None):
        focus = restructure(typing, command)
        form = _form(assessment, typing)
        if request.headers.get("HX-Request"):
            return render(request, "assessments/editor/modes.html", {"form": _quiet(form), "focus": focus})
        return _page(request, assessment, form, unsaved=True)
    return _save(request, assessment, _form(assessment, typing))


@require_POST
def preview(request: Request, assessment_id: int) -> HttpResponse:
    assessment = Assessment.objects.get_editable(request.user, assessment_id)
    form = _form(assessment, _typing(request))
    return render(request, "assessments/editor/live.html", _live(assessment, form))


def _typing(request: Request) -> Typing:
    return {name: str(text) for name, text in request.POST.items()}


def _form(assessment: Assessment, typing: Typing) -> AssessmentForm:
    return AssessmentForm(typing, assessment.dam, assessment.evidence)


def _stored_form(assessment: Assessment) -> AssessmentForm:
    content = assessment.content | {"modes": assessment.content.get("modes") or [{}]}
    typing = {"version": str(assessment.version)}
    return AssessmentForm(typing, assessment.dam, assessment.evidence, content, assessment.set_aside)


def _quiet(form: AssessmentForm) -> AssessmentForm:
    """A row that was just added is not marked as wrong; the panel lists what it lacks."""
    form.errors.clear()
    return form


def _is_untouched(assessment: Assessment, form: AssessmentForm) -> bool:
    stored = _stored_form(assessment)
    return (
        stored.is_valid()
        and (stored.typed, stored.stated, stored.set_aside()) == (form.typed, form.stated, form.set_aside())
        # A box that is left unticked fills a gap in what the API stored.
        and contents.gaps(assessment.content) == contents.gaps(form.content)
    )


def _save(request: Request, assessment: Assessment, form: AssessmentForm) -> HttpResponse:
    if not form.is_valid():
        return _page(request, assessment, form, status=400, unsaved=True)
    version, kept = form.cleaned_data["version"], form.set_aside()
    # Saving would fill in the defaults of imported content, and make the user one of its authors.
    if assessment.is_draft and version == assessment.version and _is_untouched(assessment, form):
        messages.info(request, _("Nothing was changed."))
        return redirect(assessment)
    try:
        services.update_assessment(
            actor=request.user,
            assessment=assessment,
            version=version,
            content=form.content,
            set_aside=kept,
            **form.stated,
        )
    except ValidationError as error:
        return _page(request, assessment, form, status=400, unsaved=True, refusal=" ".join(error.messages))
    except RefusalError as error:
        conflicts = []
        if isinstance(error, StaleVersionError) and isinstance(error.current, Assessment) and error.current.is_draft:
            conflicts = error.current.evidence.changes_to(Statement(*form.stated.values()))
            conflicts += contents.compare(error.current.content, form.content)
            conflicts += set_aside.compare(error.current.set_aside, kept)
            # Now that both sides are shown, saving again is a deliberate overwrite.
            form.typing["version"] = str(error.current.version)
        return _page(
            request, assessment, form, status=error.status, unsaved=True, refusal=str(error), conflicts=conflicts
        )
    messages.success(request, _("The assessment is saved."))
    for doubt in form.doubts():
        messages.warning(request, doubt)
    return redirect(assessment)


def _live(assessment: Assessment, form: AssessmentForm) -> dict[str, Any]:
    explanation = None
    if form.is_valid():
        grade = form.stated["grade"]
        if adoption := selectors.adoption_behind(assessment.dam, form.content):  # a higher grade would not be saved
            grade = min(adoption.as_screened["grade"], grade, key=strength)
        explanation = selectors.explain_content(assessment.dam, form.content, grade=grade)
    return {
        "lead": lead_in(assessment.dam.region),
        "form": form,
        "explanation": explanation,
        "gaps": list(form.gaps()),
        "derived": [(figure, figure.kind.show(value)) for figure, value in form.derived()],
    }


def _page(
    request: Request, assessment: Assessment, form: AssessmentForm, *, status: int = 200, **context: Any
) -> HttpResponse:
    context |= {"dam": assessment.dam, "assessment": assessment, "refused": status != 200, **_live(assessment, form)}
    return render(request, "assessments/editor/page.html", context, status=status)
