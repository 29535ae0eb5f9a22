"""Voiding, restoring and undoing, as actions under the addresses of the lower apps' own resources."""

from collections.abc import Callable
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.api import Input, VersionInput
from apps.core.reasons import MAX_REASON
from apps.dams.api import SafetyAppraisalSerializer
from apps.dams.models import Dam, SafetyAppraisal
from apps.dams.services.appraisals import void_appraisal
from apps.imports.api import LedgerImportSerializer
from apps.imports.models import LedgerImport
from apps.mending.services import undoing, voiding
from apps.mending.voiding.analyses import analysis_outlook
from apps.mending.voiding.appraisals import appraisal_outlook
from apps.mending.voiding.dams import restoring_outlook, voiding_outlook
from apps.mending.voiding.imports import Undoing
from apps.mending.voiding.outlook import Outlook
from apps.reliability.api import AnalysisSerializer
from apps.reliability.models import Analysis


class VoidingInput(Input):
    reason = serializers.CharField(max_length=MAX_REASON)


class VersionedVoidingInput(VoidingInput, VersionInput):
    pass


class UndoingInput(VoidingInput):
    version = serializers.IntegerField(required=False, help_text="The version that you last read.")


class VoidingNoteSerializer(serializers.Serializer[Any]):
    text = serializers.CharField()
    url = serializers.CharField(help_text="The page of what the text speaks of, or empty.")
    row = serializers.IntegerField(allow_null=True, help_text="For an import, the ledger's row.")
    dam = serializers.CharField(help_text="For an import, the row's name or code.")


class VoidingOutlookSerializer(serializers.Serializer[Any]):
    effects = VoidingNoteSerializer(many=True)
    obstacles = VoidingNoteSerializer(many=True, help_text="If there are any, a POST answers 409.")


class DamRemovalSerializer(serializers.ModelSerializer[Dam]):
    removal = serializers.CharField(read_only=True, help_text="`voided`, or blank for a dam of the register.")

    class Meta:
        model = Dam
        fields = ("id", "removal", "version")


def _step(body: type[Input]) -> Callable[[Any], Any]:
    """An action whose GET says what its POST would do."""

    def decorate(view: Any) -> Any:
        view = action(detail=True, methods=["get", "post"])(view)
        view = extend_schema(methods=["GET"], responses=VoidingOutlookSerializer)(view)
        return extend_schema(methods=["POST"], request=body)(view)

    return decorate


class _Steps(viewsets.GenericViewSet[Any]):
    lookup_value_converter = "int"

    @property
    def actor(self) -> Any:
        return self.request.user

    def answer(self, outlook: Callable[[], Outlook], body: type[Input], service: Any, **subject: Any) -> Response:
        if self.request.method != "POST":
            return Response(VoidingOutlookSerializer(outlook()).data)
        sent = body(data=self.request.data)
        sent.is_valid(raise_exception=True)
        return Response(self.get_serializer(service(actor=self.actor, **subject, **sent.validated_data)).data)


class DamVoidingViewSet(_Steps):
    queryset = Dam.with_removed.all()
    serializer_class = DamRemovalSerializer
    route_name = "dam-voiding"

    @_step(VersionedVoidingInput)
    def void(self, request: Request, pk: int) -> Response:
        """Void a dam that was entered by mistake. GET says what would happen, and what stands in the way."""
        dam = Dam.with_removed.get_editable(self.actor, pk)
        return self.answer(lambda: voiding_outlook(self.actor, dam), VersionedVoidingInput, voiding.void_dam, dam=dam)

    @_step(UndoingInput)
    def restore(self, request: Request, pk: int) -> Response:
        """Bring a voided dam back. GET says what would happen, and what stands in the way."""
        dam = Dam.with_removed.get_editable(self.actor, pk)
        return self.answer(lambda: restoring_outlook(self.actor, dam), UndoingInput, voiding.restore_dam, dam=dam)


class AppraisalVoidingViewSet(_Steps):
    queryset = SafetyAppraisal.with_voided.all()
    serializer_class = SafetyAppraisalSerializer
    route_name = "appraisal-voiding"

    @_step(VersionedVoidingInput)
    def void(self, request: Request, pk: int) -> Response:
        """Void an appraisal. GET says which class and date the dam would then have."""
        row = SafetyAppraisal.with_voided.get_editable(self.actor, pk)
        return self.answer(lambda: appraisal_outlook(row), VersionedVoidingInput, void_appraisal, appraisal=row)


class AnalysisVoidingViewSet(_Steps):
    queryset = Analysis.objects.all()
    serializer_class = AnalysisSerializer
    route_name = "analysis-voiding"

    @_step(VoidingInput)
    def void(self, request: Request, pk: int) -> Response:
        """Void an analysis. GET says what would happen, and what stands in the way."""
        row = Analysis.objects.get_editable(self.actor, pk)
        return self.answer(lambda: analysis_outlook(self.actor, row), VoidingInput, voiding.void_analysis, analysis=row)


class ImportUndoingViewSet(_Steps):
    queryset = LedgerImport.objects.all()
    serializer_class = LedgerImportSerializer
    route_name = "import-undoing"

    @_step(UndoingInput)
    def undo(self, request: Request, pk: int) -> Response:
        """Undo a whole import. GET says what would happen, and names each row that stands in the way."""
        row = LedgerImport.objects.get_visible(self.actor, pk)
        return self.answer(
            lambda: Undoing(self.actor, row).outlook, UndoingInput, undoing.undo_import, ledger_import=row
        )
