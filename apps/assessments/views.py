from django.http import HttpResponse
from django.shortcuts import render

from apps.accounts.http import Request
from apps.assessments.models import Assessment
from apps.assessments.selectors import explain


def assessment_detail(request: Request, assessment_id: int) -> HttpResponse:
    assessment = Assessment.objects.get_visible(request.user, assessment_id)
    context = {"dam": assessment.dam, "assessment": assessment, "explanation": explain(assessment)}
    return render(request, "assessments/detail.html", context)
