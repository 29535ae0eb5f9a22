from typing import TypeVar

from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request

from apps.core.api import ScopedViewSet
from apps.funding.models import Plan, Programme
from apps.funding.services.dossiers import export_dossier

M = TypeVar("M", bound=Programme | Plan)


class DossierActions(ScopedViewSet[M]):
    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(detail=True)
    def dossier(self, request: Request, pk: int) -> FileResponse:
        """The zip of what was approved, for `damplatform verify_dossier`. 409 if it was never approved."""
        return export_dossier(actor=self.actor, subject=self.get_object())
