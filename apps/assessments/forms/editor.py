"""The editor's form: stored content becomes fields, and typing becomes content."""

from collections.abc import Iterator, Mapping
from typing import Any

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from apps.assessments import content as contents
from apps.assessments import labels
from apps.assessments.content.fields import DAM_FIGURES, LABELS, mode_title
from apps.assessments.content.set_aside import OfFigure, SetAside
from apps.assessments.evidence import Statement
from apps.assessments.forms.figures import FIGURES, Figure, Offers
from apps.core.fields import ProbabilityField, QuantityField
from apps.core.figures.reader import Path, trail, without_empty
from apps.core.figures.sheet import Sheet, Stored
from apps.core.figures.source import sources_for
from apps.core.forms import DateInput
from apps.core.text import labelled
from apps.dams.models import Dam, has_happened
from apps.dams.plausibility import life_loss_doubt, probability_doubt


def _prose(label: Any, rows: int) -> forms.CharField:
    return forms.CharField(label=label, widget=forms.Textarea(attrs={"rows": rows}))


def _evidence_fields(stored: Statement) -> dict[str, forms.Field]:
    unstated = [] if stored.grade else [("", labels.grade_label(""))]
    return {
        "grade": forms.ChoiceField(
            label=_("Grade of evidence"),
            choices=[*unstated, *labels.Grade.choices],
            help_text=_("The first two are screenings, which are shown roughly and get no single zone."),
        ),
        "evidence_source": forms.CharField(
            label=capfirst(_("source of the figures")), max_length=200, help_text=_("Such as a report's title.")
        ),
        "evidence_date": forms.DateField(
            label=capfirst(_("date of the figures")), widget=DateInput, validators=[has_happened]
        ),
    }


class Mode:
    def __init__(self, sheet: Sheet, prefix: str, stored: Stored, offers: Offers, kept: Mapping[str, OfFigure]) -> None:
        self.sheet, self.prefix = sheet, prefix
        fields = {
            "name": forms.CharField(label=_("Failure mode")),
            "load": forms.ChoiceField(label=_("Load"), choices=labels.Load.choices),
            "evidence": _prose(_("Evidence"), 2),
        }
        self.fields = sheet.add_all(prefix, fields, {"load": labels.Load.OTHER.value, **stored})
        self.figures = [
            Figure(sheet, f"{prefix}-{kind.key}", kind, stored, offers, kept.get(kind.key, {})) for kind in FIGURES
        ]

    def read(self, path: Path) -> dict[str, Any]:
        self.sheet.read(self.fields["name"], path)
        mode = self.sheet.read_all(self.fields, path)
        for figure in self.figures:
            mode |= figure.read(path)
        return mode


class AssessmentForm(Sheet):
    """After validation, `typed` is the content as typed; if it is valid, `content` has the derived figures too.

    `stated` holds the fields of the evidence.
    """

    def __init__(
        self,
        typing: Mapping[str, str],
        dam: Dam,
        evidence: Statement,
        stored: Stored | None = None,
        kept: SetAside | None = None,
    ) -> None:
        self.dam_id, self._population = dam.pk, dam.population_at_risk
        super().__init__(typing)
        stored, kept = stored or {}, kept or {}
        self.version = self.add("version", forms.IntegerField(widget=forms.HiddenInput), required=True)
        self.order, rows = self.rows("m", stored.get("modes", ()))
        offers = {source.key: source.for_dam(dam) for kind in FIGURES for source in sources_for(kind.key)}
        self.modes = [Mode(self, prefix, mode, offers, kept.get(str(at), {})) for at, (prefix, mode) in enumerate(rows)]
        fields = {
            "exclusive": forms.BooleanField(
                label=LABELS["exclusive"],
                help_text=_("Their probabilities are then added. Otherwise they are taken as independent."),
            ),
            "death_probability": ProbabilityField(
                label=DAM_FIGURES["death_probability"],
                help_text=_("For the most exposed person; used for individual life risk."),
            ),
            "consequence_score": QuantityField(
                label=DAM_FIGURES["consequence_score"],
                help_text=_("From 0 to 1. Used only when a consequence is missing."),
            ),
            "summary": _prose(_("Summary"), 3),
        }
        self.whole = {key: self.add(key, field, stored.get(key)) for key, field in fields.items()}
        self.evidence = {
            key: self.add(key, field, evidence.fields()[key]) for key, field in _evidence_fields(evidence).items()
        }
        self.stated: dict[str, Any] = {}
        self.typed: contents.Content = {}
        self.content: contents.Content = {}

    def clean(self) -> None:
        self.read(self.version)
        modes = [mode.read(("modes", position)) for position, mode in enumerate(self.modes)]
        self.typed = {"modes": modes, **self.read_all(self.whole, ())}
        self.stated = {key: self.read(field) for key, field in self.evidence.items()}
        self.forgive_unread()
        unreadable = set(self.errors)
        try:
            self.content = contents.clean(self.typed, self.dam_id, draft=True)
        except contents.ContentError as error:
            for problem in error.problems:
                if (name := self.places.get(problem.path)) not in unreadable:
                    self.add_error(name, problem.fault if name else str(problem))

    def problems(self) -> Iterator[tuple[str, str, str]]:
        """The field's id, its place in words, and the message."""
        for name, messages in self.errors.items():
            at_field = name not in (NON_FIELD_ERRORS, "version")
            for message in messages:
                yield (self[name].auto_id, self._place(name), str(message)) if at_field else ("", "", str(message))

    def gaps(self) -> Iterator[tuple[str, str, str]]:
        """As `problems`, for the inputs that a valid form's methods still lack."""
        for gap in contents.gaps(self.content) if self.is_valid() else ():
            name = self.places.get(gap.path)
            yield (self[name].auto_id, self._place(name), gap.fault) if name else ("", "", str(gap))

    def doubts(self) -> Iterator[str]:
        """The figures that a ledger's preview would warn of, each behind its mode's name."""
        for position, mode in enumerate(self.content["modes"] if self.is_valid() else ()):
            found = probability_doubt(mode.get("probability")), life_loss_doubt(mode.get("life_loss"), self._population)
            yield from (labelled(mode_title(mode, position), doubt) for doubt in found if doubt)

    def set_aside(self) -> SetAside:
        modes = ({figure.kind.key: figure.set_aside() for figure in mode.figures} for mode in self.modes)
        return without_empty({str(at): without_empty(figures) for at, figures in enumerate(modes)})

    def _place(self, name: str) -> str:
        words = []
        for position, mode in enumerate(self.modes):
            if name.startswith(f"{mode.prefix}-"):
                words.append(mode_title({"name": mode.fields["name"].value()}, position))
                words += [str(figure.kind.label) for figure in mode.figures if name.startswith(f"{figure.prefix}-")]
        return trail(*dict.fromkeys([*words, str(self[name].label)]))

    def derived(self) -> Iterator[tuple[Figure, float | None]]:
        """Each figure that a method works out, with its value. While anything is wrong, no value is known."""
        modes = self.content["modes"] if self.is_valid() else [{}] * len(self.modes)
        for mode, values in zip(self.modes, modes, strict=True):
            yield from ((figure, values.get(figure.kind.key)) for figure in mode.figures if figure.chosen)
