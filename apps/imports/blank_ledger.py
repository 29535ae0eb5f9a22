"""The template of a ledger: an empty sheet, and one that explains it."""

from django.utils.translation import gettext as _

from apps.core.exports import Sheet
from apps.dams.condition import QUESTIONS
from apps.dams.facts import STORAGE_LABELS
from apps.dams.models import Dam
from apps.imports.ledger import WRITTEN_KEYS, ledger_header
from apps.imports.ledger.evidence import GRADES


def template_sheets() -> list[Sheet]:
    keys = [key for key in WRITTEN_KEYS if key != "size_class"]
    notes = _notes()
    general = [
        _("Write one dam per row on the first sheet. Each needs a name or a code; all else may be blank."),
        _("Leave unknown values blank; do not write 0. A blank cell erases nothing unless you ask."),
        _("Columns may be removed, reordered or added. Added columns are kept as text."),
    ]
    rows = [[_("All columns"), None, text] for text in general]
    rows += [[ledger_header(key), *notes[key]] for key in keys if key in notes]
    return [
        Sheet(_("Ledger"), [ledger_header(key) for key in keys], []),
        Sheet(_("Instructions"), [_("Column"), _("Example"), _("What to write")], rows),
    ]


def _notes() -> dict[str, tuple[str, str]]:
    region = _("With or without its suffix. A base region, chosen on upload, fills in what is missing.")
    degrees = _("Decimal degrees, or degrees, minutes and seconds.")
    loss = _("If the dam fails; not multiplied by the probability.")
    day = _("A date, or a year with or without its month.")
    flood = _("A return period in years, or a frequency such as 2%.")
    answers = {key: [str(answer) for answer in question.answers.values()] for key, question in QUESTIONS.items()}
    return {
        **{key: (words[0], " / ".join(words)) for key, words in answers.items()},
        **dict.fromkeys(STORAGE_LABELS, ("40", _("A part of the total capacity, in the same unit."))),
        "appraised_on": ("2019-06-30", day),
        "reinforced_on": ("2012", day),
        "surveyed_on": ("2024-05-10", _("The visit on which the answers in the next nine columns rest.")),
        "appraisal_verified_on": ("2020-03-18", day),
        "design_approved_on": ("2021-09-06", _("Of the coming works. A later appraisal or finished works end it.")),
        "crest_elevation_m": ("312.5", _("An elevation, on the same datum as the water levels.")),
        "design_flood_years": ("50", flood),
        "check_flood_years": ("500", flood),
        "farmland_ha": ("40", _("The farmland that a failure would flood, not the irrigated area. 1 ha is 15 mu.")),
        "warning_hours": (
            "0.5",
            _("0 with no watch, 0.5 with a patrol or an alarm, 1 with an alarm and a drilled plan."),
        ),
        "code": ("41050001", _("Unique within the province. Format the column as text, to keep every digit.")),
        "name": ("团结水库", _("A dam without a code is recognised by its name and region.")),
        "province": ("河南省", region),
        "city": ("安阳市", region),
        "county": ("林州市", region),
        "height_m": ("25.8", _("The height of the dam, not the elevation of its crest.")),
        "capacity_m3": ("125", _("The size class follows from it.")),
        "latitude": ("36.08", degrees),
        "longitude": ("114°21′00″", degrees),
        "year_completed": ("1958", _("A year or a date is expected.")),
        "population_at_risk": ("800", _("A whole number is expected.")),
        "safety_class": (str(Dam.SafetyClass.DEFECTIVE.label), " / ".join(map(str, Dam.SafetyClass.labels))),
        "status": (str(Dam.Status.OPERATING.label), " / ".join(map(str, Dam.Status.labels))),
        "failure_probability": ("0.0009", _("From 0 to 1. This and the following columns become a draft assessment.")),
        "life_loss": ("12", loss),
        "economic_loss_yuan": ("3500", loss),
        "social_env_index": ("8", _("From 1 to 10,000.")),
        "environmental_loss_yuan": ("200", loss),
        "consequence_score": ("0.799", _("From 0 to 1, where it is already known. Otherwise give the losses.")),
        "grade": (str(GRADES["assessed"]), " / ".join(map(str, GRADES.values()))),
        "evidence_source": ("", _("The report or study that the risk figures come from.")),
        "evidence_date": ("2024-05-10", day),
    }
