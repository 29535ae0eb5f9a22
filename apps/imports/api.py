from dataclasses import replace
from typing import Any

from django.http import Http404, HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.accounts.models import Region
from apps.assessments.labels import Grade
from apps.core.api import Input, ModelSerializer, ScopedViewSet, VisibleRelatedField
from apps.core.exports import XLSX_TYPE
from apps.core.roles import EDITORS
from apps.core.tables import ReadOptions
from apps.core.tables.model import BAD_CELLS
from apps.core.uploads.api import AnswersField, ReadingInput
from apps.imports import services
from apps.imports.choices import NO_CHOICES, Choices, Unanswered
from apps.imports.filters import LedgerImportFilter
from apps.imports.marked_sheet import marked_download
from apps.imports.models import LedgerImport, SavedMapping
from apps.imports.services import mappings


class LedgerReadingInput(ReadingInput):
    grade = serializers.ChoiceField(
        Grade.choices, required=False, allow_blank=True, help_text="Of the risk figures, where a row states none."
    )
    evidence_source = serializers.CharField(
        required=False, allow_blank=True, max_length=200, help_text="Default, with a grade: the file's name."
    )
    evidence_date = serializers.DateField(required=False, allow_null=True)
    region = VisibleRelatedField(
        queryset=Region.objects.all(), required=False, allow_null=True, help_text="Completes the rows' regions."
    )
    bad_cells = serializers.ChoiceField(
        BAD_CELLS, required=False, help_text="unknown keeps a dam whose optional cell cannot be read, with a warning."
    )
    good_rows_only = serializers.BooleanField(required=False, help_text="Leave out the rows with errors.")
    erase_blanks = serializers.BooleanField(required=False, help_text="Blank cells erase stored values.")
    answers = AnswersField(required=False, help_text="By the `key` of a preview's question, one of its `choices`.")
    unanswered = serializers.ChoiceField(
        Unanswered.choices, required=False, allow_blank=True, help_text="For the questions that `answers` leaves open."
    )


def _reading(values: dict[str, Any], options: dict[str, Any], choices: Choices) -> dict[str, Any]:
    """The options and choices, with what was sent in place of what was there."""
    chosen = Choices(**{name: values.get(name, value) for name, value in vars(choices).items()})
    chosen = replace(chosen, answers=choices.answers | chosen.answers)
    return {"options": ReadOptions.from_dict(options | values), "choices": chosen}


class LedgerUploadInput(LedgerReadingInput):
    file = serializers.FileField()


class TextAdoptionInput(Input):
    region = VisibleRelatedField(
        queryset=Region.objects.all(),
        required=False,
        allow_null=True,
        help_text="Default: every dam that you may edit.",
    )
    columns = AnswersField(required=False, help_text='By stored header, its field, or "" to leave it as text.')
    units = AnswersField(required=False, help_text='By stored header, such as {"死库容": "万m3"}.')
    decimal = serializers.ChoiceField([".", ","], required=False)


class ImportStepInput(Input):
    version = serializers.IntegerField(required=False, help_text="The version whose preview you read.")


class ImportOptionsInput(LedgerReadingInput, ImportStepInput):
    pass


class MappingNameInput(ImportStepInput):
    name = serializers.CharField(max_length=100)


class SavedMappingSerializer(ModelSerializer):
    headers = serializers.ListField(child=serializers.CharField(), read_only=True)
    answers = serializers.DictField(read_only=True)

    class Meta:
        model = SavedMapping
        fields = read_only_fields = ("name", "headers", "answers")


class LedgerImportSerializer(ModelSerializer):
    grade = serializers.CharField(read_only=True, help_text="As stated for the whole file, or blank.")
    options = serializers.DictField(read_only=True)
    answers = serializers.DictField(child=serializers.CharField(), read_only=True)
    unanswered = serializers.CharField(read_only=True, help_text="`same`, `new` or blank.")
    preview = serializers.DictField(read_only=True, help_text="Counts, columns, and the first 100 of each list.")

    class Meta:
        model = LedgerImport
        fields = read_only_fields = (
            "id",
            "version",
            "filename",
            "sha256",
            "adopts_texts",
            "uploaded_by",
            "region",
            "scope",
            "options",
            "good_rows_only",
            "erase_blanks",
            "grade",
            "evidence_source",
            "evidence_date",
            "answers",
            "unanswered",
            "mapping_name",
            "status",
            "job",
            "preview",
            "created_at",
            "imported_at",
            "undone_at",
            "undone_by",
            "undone_because",
        )


class LedgerImportViewSet(ScopedViewSet[LedgerImport]):
    """Ledgers: upload one, wait for the status `ready`, read the preview, confirm, and wait for `imported`."""

    queryset = LedgerImport.objects.all()
    serializer_class = LedgerImportSerializer
    filterset_class = LedgerImportFilter

    @extend_schema(request={"multipart/form-data": LedgerUploadInput}, responses={201: LedgerImportSerializer})
    def create(self, request: Request) -> Response:
        """Upload a ledger. A job makes its preview."""
        self.actor.require(EDITORS)
        values = self.read(LedgerUploadInput)
        reading = _reading(values, {}, NO_CHOICES)
        row = services.upload_ledger(actor=self.actor, file=values["file"], region=values.get("region"), **reading)
        return self.show(row, status=201)

    @extend_schema(request={"application/json": TextAdoptionInput}, responses={201: LedgerImportSerializer})
    @action(detail=False, methods=["post"])
    def adopt(self, request: Request) -> Response:
        """Preview moving the texts that earlier imports kept into the dams' fields. It goes on like an upload."""
        self.actor.require(EDITORS)
        values = self.read(TextAdoptionInput)
        options = ReadOptions.from_dict(values)
        return self.show(services.start_adoption(actor=self.actor, region=values.get("region"), options=options), 201)

    @extend_schema(request={"application/json": ImportOptionsInput})
    @action(detail=True, methods=["post"], url_path="options", url_name="options")
    def change_options(self, request: Request, pk: int) -> Response:
        """Make a new preview. What is not sent stays as it is."""
        row, values = self.get_object(), self.read(ImportOptionsInput)
        reading = _reading(values, row.options, row.choices) | {"region": values.get("region", ...)}
        row = services.change_options(actor=self.actor, ledger_import=row, version=values.get("version"), **reading)
        return self.show(row)

    @extend_schema(request={"application/json": ImportStepInput})
    @action(detail=True, methods=["post"])
    def confirm(self, request: Request, pk: int) -> Response:
        """Start the import. If it would no longer do what the preview shows, it ends as `outdated`."""
        row = self.get_object()
        return self.show(services.confirm_import(actor=self.actor, ledger_import=row, **self.read(ImportStepInput)))

    @extend_schema(request={"application/json": ImportStepInput})
    @action(detail=True, methods=["post"])
    def discard(self, request: Request, pk: int) -> Response:
        """Give up an import that has not been carried out."""
        row = self.get_object()
        return self.show(services.discard(actor=self.actor, ledger_import=row, **self.read(ImportStepInput)))

    @extend_schema(responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def details(self, request: Request, pk: int) -> Response:
        """The preview's lists in full."""
        return Response(self.get_object().details)

    @extend_schema(responses={(200, XLSX_TYPE): OpenApiTypes.BINARY})
    @action(detail=True)
    def marked(self, request: Request, pk: int) -> HttpResponse:
        """The uploaded sheet as xlsx, with its problems marked."""
        return marked_download(self.actor, self.get_object())

    @extend_schema(request={"application/json": MappingNameInput}, responses={201: SavedMappingSerializer})
    @action(detail=True, methods=["post"], url_path="mapping", url_name="mapping")
    def save_mapping(self, request: Request, pk: int) -> Response:
        """Save the preview's meanings, units and decimal mark for your next upload with the same headers."""
        row = self.get_object()
        mapping = mappings.save_mapping(actor=self.actor, ledger_import=row, **self.read(MappingNameInput))
        return Response(SavedMappingSerializer(mapping).data, status=201)

    @extend_schema(request={"application/json": ImportStepInput})
    @action(detail=True, methods=["post"], url_path="undo-mapping")
    def undo_mapping(self, request: Request, pk: int) -> Response:
        """Make a new preview without the saved mapping."""
        row = self.get_object()
        return self.show(services.undo_mapping(actor=self.actor, ledger_import=row, **self.read(ImportStepInput)))

    @extend_schema(responses=SavedMappingSerializer(many=True))
    @action(detail=False, url_path="mappings", url_name="mappings", pagination_class=None, filter_backends=())
    def saved_mappings(self, request: Request) -> Response:
        """Your saved mappings."""
        return Response(SavedMappingSerializer(SavedMapping.objects.visible_to(self.actor), many=True).data)

    @extend_schema(parameters=[OpenApiParameter("name", str, required=True)], responses={204: None})
    @saved_mappings.mapping.delete
    def delete_mapping(self, request: Request) -> Response:
        """Delete one of your saved mappings."""
        self.actor.require(EDITORS)
        if not (name := request.query_params.get("name")):
            raise serializers.ValidationError({"name": [serializers.Field.default_error_messages["required"]]})
        if not mappings.delete_mapping(actor=self.actor, name=name):
            raise Http404
        return Response(status=204)


routes = [("imports", LedgerImportViewSet)]
