"""The values on which two records of one reservoir differ, and which of them the merged dam takes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from apps.core.stored_json import fingerprint
from apps.core.text import UNKNOWN, WAN, exact, labelled, rescale
from apps.dams import readiness
from apps.dams.condition import ANSWERS, QUESTIONS
from apps.dams.facts import STORAGE_LABELS
from apps.dams.models import Dam, SafetyAppraisal
from apps.dams.names import split_names, with_names
from apps.dams.services import REGISTER_FIELDS, class_is_appraised, contradicts_appraisal
from apps.imports.ledger.list_numbers import looks_like_list_number

CLASS = ("safety_class", "appraised_on")
POSITION = ("latitude", "longitude")
VISIT = ("surveyed_on", *QUESTIONS)
#: Fields that mean something only together.
TOGETHER = (CLASS, POSITION, VISIT)
_STILL_STANDING_FIRST = ("operating", "under_construction", "downgraded", "retired")


@dataclass(frozen=True)
class Difference:
    """One choice. `fields` is empty for one of the other columns, which `heading` then names."""

    key: str
    label: str
    fields: tuple[str, ...]
    default: Dam
    heading: str = ""

    def lines(self, dam: Dam) -> list[str]:
        """The record's value, as a page shows it."""
        if not self.fields:
            return [dam.extra[self.heading]]
        if self.fields == VISIT:
            known = [name for name in VISIT if _is_known(dam, name)]
            return [labelled(label_of(name), shown(dam, name)) for name in known] or [UNKNOWN]
        return [" · ".join(shown(dam, name) for name in self.fields if _is_known(dam, name)) or UNKNOWN]


def label_of(name: str) -> str:
    in_wan = {"capacity_m3": _("Total capacity (10,000 m³)"), **STORAGE_LABELS}
    return capfirst(str(in_wan.get(name) or getattr(Dam, name).field.verbose_name))


def shown(dam: Dam, name: str) -> str:
    if not _is_known(dam, name):
        return UNKNOWN
    if display := getattr(dam, f"get_{name}_display", None):
        return str(display())
    value = getattr(dam, name)
    if name == "capacity_m3" or name in STORAGE_LABELS:
        value = rescale(value, divisor=WAN)
    return exact(value) if isinstance(value, float) else str(value)


def known_values(dam: Dam) -> list[tuple[str, str]]:
    """Labels and values of all that the record holds."""
    names = [name for name in REGISTER_FIELDS if name != "extra" and _is_known(dam, name)]
    return [*((label_of(name), shown(dam, name)) for name in names), *dam.extra.items()]


def _is_known(dam: Dam, name: str) -> bool:
    return getattr(dam, name) not in (None, "")


def differences(preferred: Dam, second: Dam) -> list[Difference]:
    """In the register's order. Where nothing else decides, the default is the value of `preferred`."""
    groups = [CLASS, POSITION, *([VISIT] if preferred.surveyed_on != second.surveyed_on else [])]
    group_of = {name: group for group in groups for name in group}
    labels: dict[tuple[str, ...], str] = {
        CLASS: _("Safety class and its date"),
        POSITION: _("Latitude and longitude (°)"),
        VISIT: _("Site visit and its answers"),
    }
    names = (name for name in REGISTER_FIELDS if name not in ("former_names", "extra"))
    pair, found = (preferred, second), []
    for fields in dict.fromkeys(group_of.get(name, (name,)) for name in names):
        if any(getattr(preferred, name) != getattr(second, name) for name in fields):
            default = _default_class(pair) if fields == CLASS else max(pair, key=lambda dam: _merit(dam, fields))
            found.append(Difference(fields[0], labels.get(fields) or label_of(fields[0]), fields, default))
    headings = sorted(key for key, text in preferred.extra.items() if second.extra.get(key, text) != text)
    return found + [Difference(f"extra_{fingerprint(key)[:8]}", key, (), preferred, key) for key in headings]


def _merit(dam: Dam, fields: tuple[str, ...]) -> Any:
    """Higher is the better default. A known value beats an unknown one."""
    name, value = fields[0], getattr(dam, fields[0])
    known = sum(_is_known(dam, each) for each in fields)
    if fields == VISIT:
        return any(_is_known(dam, each) for each in QUESTIONS), value or date.min
    if name in QUESTIONS:
        return ANSWERS.index(value) if value else -1
    if name == "status":
        return -_STILL_STANDING_FIRST.index(value)
    if name == "code":
        return known, not looks_like_list_number(value)
    if name == "region":
        return value.level
    return value or date.min if name in ("reinforced_on", *readiness.FIELDS) else known


def _default_class(pair: tuple[Dam, Dam]) -> Dam:
    """The later finding or, where the dates cannot tell, the worse one."""
    is_dated = all(dam.appraised_on and dam.safety_class for dam in pair)

    def merit(dam: Dam) -> tuple[Any, ...]:
        day = dam.appraised_on or date.min
        return not _class_fault(dam, pair), day if is_dated else date.min, dam.safety_class or 0, day

    return max(pair, key=merit)


def _class_fault(source: Dam, pair: tuple[Dam, Dam]) -> str:
    """Why the merged dam cannot take this record's class and date."""
    newest = SafetyAppraisal.objects.filter(dam__in=pair).order_by("-appraised_on").first()
    if newest and contradicts_appraisal(source, {}, newest):
        return str(class_is_appraised(newest))
    rival = pair[pair[0] == source]
    if rival.safety_class != Dam.SafetyClass.DANGEROUS or source.safety_class == rival.safety_class:
        return ""
    is_later = source.appraised_on and source.appraised_on > (rival.appraised_on or date.min)
    if is_later and source.safety_class:
        return ""
    if newest and contradicts_appraisal(rival, {}, newest):
        return ""  # the class 3 is older than a recorded appraisal
    return _(
        "Only a class with a later date can replace class 3. If class 3 is a mistake, correct it on its record first."
    )


def merged_values(survivor: Dam, other: Dam, offered: list[Difference], chosen: Mapping[str, int]) -> dict[str, Any]:
    """Return the survivor's new values. `chosen` gives, by a difference's key, the id of the record to take it from."""
    records = {survivor.pk: survivor, other.pk: other}
    if unknown := chosen.keys() - {each.key for each in offered}:
        message = _("The two records do not differ in: %(names)s.") % {"names": ", ".join(sorted(unknown))}
        raise ValidationError({"take": message})
    if set(chosen.values()) - records.keys():
        raise ValidationError({"take": _("Each value must come from one of the two records.")})
    values: dict[str, Any] = {"extra": other.extra | survivor.extra}
    for each in offered:
        source = records[chosen.get(each.key, each.default.pk)]
        values |= {name: getattr(source, name) for name in each.fields}
        if not each.fields:
            values["extra"][each.heading] = source.extra[each.heading]
        if each.fields == CLASS and (fault := _class_fault(source, (survivor, other))):
            raise ValidationError({each.key: fault})
    values["former_names"] = _former_names(values.get("name", survivor.name), survivor, other)
    if faults := dict(_faults(survivor, values)):
        raise ValidationError(faults)
    return values


def _faults(survivor: Dam, values: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    def final(name: str) -> Any:
        return values.get(name, getattr(survivor, name))

    if values.get("status") == Dam.Status.RETIRED:
        yield "status", _("A merge cannot retire a dam. Keep the other status, and retire the dam afterwards.")
    if not final("name") and not final("code"):
        yield "name", _("A dam needs a name or a code.")
    if survivor.code and not final("code"):
        yield "code", _("Keep the code: ledgers find the dam by it.")
    if final("reinforced_on") and final("year_completed") and final("reinforced_on").year < final("year_completed"):
        yield "reinforced_on", _("This is before the year in which the dam was completed.")


def _former_names(name: str, survivor: Dam, other: Dam) -> str:
    """As many as the field holds. A merged record keeps its own in any case."""
    names = [*split_names(survivor.former_names), survivor.name, other.name, *split_names(other.former_names)]
    return with_names("", (each for each in names if each != name))


def cautions(first: Dam, second: Dam) -> Iterator[str]:
    """What the choice of values can take out of sight."""
    for dam, rival in ((first, second), (second, first)):
        if dam.safety_class != Dam.SafetyClass.DANGEROUS:
            continue
        if rival.safety_class not in (None, dam.safety_class):
            yield _("One record is class 3 and the other is not. Check which finding is the later one.")
        if dam.appraised_on and (rival.reinforced_on or date.min) > max(
            dam.appraised_on, dam.reinforced_on or date.min
        ):
            yield _(
                "One record gives a reinforcement later than the other's class 3. "
                "With that date, screenings take the class for outdated."
            )
    if (first.status == Dam.Status.RETIRED) != (second.status == Dam.Status.RETIRED):
        yield _("One record is retired. The merged dam will be in service, and in new rankings.")
