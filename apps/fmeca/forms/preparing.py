from collections.abc import Iterable
from typing import Any

from django import forms
from django.db.models import Q
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.core.forms import VersionedForm
from apps.core.uploads.forms import TableFileField
from apps.dams.models import Dam
from apps.fmeca.models import Mode, Node, Review
from apps.fmeca.outline import MODE_TEXTS
from apps.fmeca.starting_points import LANGUAGES, TEMPLATES
from apps.fmeca.tallies import last_scored

# The first field of each source is required.
SOURCE_FIELDS = {"template": ("template", "language"), "review": ("earlier",), "worksheet": ("file",)}
_VOCABULARIES = (
    ("", _("Decide from the sheet's words")),
    ("standard", _("standard: 基本不可能, 一定发生, 极其严重 …")),
    ("worksheet", _("worksheet: 经常发生, 肯定, 灾难性 …")),
)


class ReviewField(forms.ModelChoiceField):  # type: ignore[type-arg]
    def label_from_instance(self, obj: Review) -> str:
        name = f"{obj.dam} · {obj}" if obj.title else str(obj)
        return f"{name} ({obj.get_status_display()})"


class OpenForm(forms.Form):
    """Shows every source's fields; only those of the chosen source count."""

    title = forms.CharField(label=_("Title"), max_length=200, required=False)
    source = forms.ChoiceField(label=_("Start from"), choices=Review.Origin.choices, widget=forms.RadioSelect)
    template = forms.ChoiceField(label=_("Type of dam"), choices=[("", "—"), *TEMPLATES.items()], required=False)
    language = forms.ChoiceField(label=_("Language of the copy"), choices=list(LANGUAGES.items()), required=False)
    earlier = ReviewField(Review.objects.none(), label=_("Earlier review"), required=False, empty_label="—")
    file = TableFileField(label=_("Worksheet (xlsx, xls, ods or CSV)"), required=False)
    vocabulary = forms.ChoiceField(label=_("Vocabulary of the levels"), choices=_VOCABULARIES, required=False)

    def __init__(self, *args: Any, user: User, dam: Dam, **options: Any) -> None:
        super().__init__(*args, **options)
        reviews = Review.objects.visible_to(user).select_related("dam")
        field: Any = self.fields["earlier"]
        field.queryset = reviews.alias(elsewhere=~Q(dam=dam)).order_by("elsewhere", "-pk")

    def clean(self) -> None:
        needed = SOURCE_FIELDS.get(self.data.get("source", ""), ("",))[0]
        if needed == "file" and self.data.get("token"):
            return
        if needed and needed not in self.errors and not self.cleaned_data.get(needed):
            self.add_error(needed, self.fields[needed].error_messages["required"])


class RenameForm(VersionedForm):
    title = forms.CharField(label=_("Title"), max_length=200, required=False)


def _ask_about_scores(form: forms.Form, review: Review, modes: Iterable[Mode]) -> None:
    if last_scored(review).keys() & {mode.pk for mode in modes}:
        form.fields["keep_scores"] = forms.TypedChoiceField(
            label=_("If you change the wording, do the panel's scores still apply?"),
            help_text=_("Either way, the signers and the report are shown the wording that was scored."),
            choices=[
                ("yes", _("Yes: it means the same as before")),
                ("no", _("No: set the scores aside and clear the consensus")),
            ],
            coerce=lambda answer: answer == "yes",
            empty_value=None,
            required=False,
            widget=forms.RadioSelect,
        )


class NodeForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=200)
    module = forms.CharField(
        label=_("Module"), max_length=200, required=False, help_text=_("Optional. Groups elements, and has no code.")
    )

    def __init__(self, *args: Any, is_element: bool, node: Node | None = None, **options: Any) -> None:
        options["initial"] = forms.model_to_dict(node) if node else None
        super().__init__(*args, **options)
        if not is_element:
            del self.fields["module"]
        if node:
            _ask_about_scores(self, node.review, node.review.modes.filter(code__startswith=node.code))
            self.fields["version"] = forms.IntegerField(widget=forms.HiddenInput)


class ScreenOutForm(VersionedForm):
    reason = forms.CharField(label=_("Reason"), max_length=2000, widget=forms.Textarea)


class ModeForm(forms.Form):
    def __init__(self, *args: Any, element: Node, mode: Mode | None = None, **options: Any) -> None:
        options["initial"] = forms.model_to_dict(mode) if mode else None
        super().__init__(*args, **options)
        self.fields.update(forms.fields_for_model(Mode, MODE_TEXTS))
        self.fields["function"].help_text = _("Modes of the same function share its code.")
        if mode:
            _ask_about_scores(self, mode.review, [mode])
        if others := element.review.modes.exclude(pk__in=[mode.pk] if mode else []):
            self.fields["triggers"] = forms.ModelMultipleChoiceField(
                others, label=capfirst(_("can trigger")), required=False, widget=forms.CheckboxSelectMultiple
            )
        if mode:
            self.fields["version"] = forms.IntegerField(widget=forms.HiddenInput)
