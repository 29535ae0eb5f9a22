"""Finds the stored values that are probably wrong. docs/data-quality.md lists the rules, which are judgement."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from django.db import models
from django.db.models import ExpressionWrapper, F, Q, QuerySet
from django.db.models.functions import ExtractYear, Floor
from django.urls import reverse
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

import damrisk
from apps.accounts.models import Region
from apps.audit.models import AuditEvent
from apps.core.among import among
from apps.core.stored_json import fingerprint
from apps.core.text import exact, in_wan, labelled
from apps.dams import plausibility
from apps.dams.facts import STORAGE_LABELS
from apps.dams.floods import SURELY_YEARS
from apps.dams.models import Dam
from apps.dams.services.register import CREATED
from apps.imports.ledger.list_numbers import is_list_header, looks_like_list_number
from apps.imports.models import LedgerImport

_READ = ("pk", "code", "name", "region", "reinforced_on", *plausibility.LIMITS)
_IN_WAN = {"capacity_m3": _("Total capacity (10,000 m³)"), **STORAGE_LABELS}
# Totals, counts, the headings of groups, and the lines on which a ledger is signed.
_NO_DAM = re.compile(
    r".{0,12}(?:[合小总共]计|汇总):?(?:\(.*\)|\d+[座个项])?|(?:grand|sub-?)?totals?|共?\d+[座个处]|.{1,12}\(共?\d+座\)"
    r"|[一二三四五六七八九十]+、.*(?<![库坝站])|其中.*|全[国省市州县区]|[大中小](?:\(?[一二12]\)?)?型(?:水库)?|\(?以下空白\)?"
    r"|(?:.{0,6}(?:领导|负责人|[填制]表人?|填报人?|审核人?|联系人|电话|盖章\)?|签字\)?|日期|单位)|备?注|说明):.*"
)
_PLACE = re.compile(r".{2,12}[省市县区旗]|.{2,12}自治州")
_FOUR_DIGITS = re.compile(r"\d{4}")
_MUNICIPALITIES = ("北京", "天津", "上海", "重庆")


class Kind(models.TextChoices):
    """The gravest first."""

    NO_DAM = "no_dam", _("Probably not a dam")
    FIGURE = "figure", _("Unlikely figure")
    LIST_NUMBER = "list_number", _("List number as code")
    WHOLE_DEGREES = "whole_degrees", _("Coordinates without minutes")
    NO_COUNTY = "no_county", _("In no county")


class Doubt(NamedTuple):
    """`values` are those on which it rests. The first is of the field to correct."""

    dam: int
    name: str
    code: str
    region: int
    region_name: str
    kind: str
    values: dict[str, Any]
    text: str
    #: Holds the dam's id, and changes with the values.
    key: str

    @property
    def field(self) -> str:
        return next(iter(self.values))

    @property
    def regions(self) -> tuple[int, ...]:
        return (self.region,)

    @property
    def words(self) -> str:
        """What a search looks in."""
        return f"{self.name} {self.code} {self.region_name} {self.text}"

    @property
    def shown(self) -> list[str]:
        return [self._labelled(name, value) for name, value in self.values.items()]

    def _labelled(self, name: str, value: Any) -> str:
        if name in _IN_WAN:
            return labelled(_IN_WAN[name], in_wan(value))
        value = self.region_name if name == "region" else exact(value) if isinstance(value, float) else value
        return labelled(capfirst(getattr(Dam, name).field.verbose_name), value)

    def get_absolute_url(self) -> str:
        return reverse("dams:detail", args=[self.dam])


def dam_of(key: str) -> int | None:
    return int(found[1]) if (found := re.fullmatch(r"([0-9]{1,15})-[0-9a-f]+", key)) else None


def find_doubts(dams: QuerySet[Dam]) -> list[Doubt]:
    """Whether or not somebody has confirmed them."""
    rules, found = _Rules(), []
    rows = dams.order_by().values_list("pk", "code", ExpressionWrapper(rules.unusual(), models.BooleanField()))
    suspects = (pk for pk, code, is_unusual in rows if is_unusual or rules.is_list_number(pk, code))
    for dam in Dam.with_removed.filter(among("pk", suspects)).order_by("pk").values(*_READ):
        pk, region, doubted = dam["pk"], rules.regions[dam["region"]], set()
        for kind, field, text, *related in rules.check(dam, region):
            if field not in doubted:
                doubted.add(field)
                values = {name: dam[name] for name in (field, *related)}
                key = f"{pk}-{fingerprint([kind, field, values])[:16]}"
                label = dam["name"] or dam["code"]
                found.append(Doubt(pk, label, dam["code"], region.pk, region.full_name, str(kind), values, text, key))
    return sorted(found, key=lambda doubt: Kind.values.index(doubt.kind))


class _Rules:
    def __init__(self) -> None:
        self.regions = Region.objects.in_bulk()
        self._names = {region.name for region in self.regions.values()}
        self._parents = {region.parent_id for region in self.regions.values()}
        self._chinese = {pk for pk, region in self.regions.items() if damrisk.province_name(region.names[0])}

    def unusual(self) -> Q:
        """Holds for every dam that `check` doubts for more than its code, and spares checking most of the others."""
        height, capacity = F("height_m"), F("capacity_m3")
        above_counties = (pk for pk, region in self.regions.items() if region.level < Region.Level.COUNTY)
        return Q(
            *((name, 0) for name in plausibility.NEVER_ZERO),
            *((f"{name}__gt", capacity) for name in plausibility.STORAGES),
            *((f"{name}__lt", SURELY_YEARS) for name in ("design_flood_years", "check_flood_years")),
            Q(height_m=None) | Q(height_m__gt=300),
            Q(capacity_m3__gt=1e9) | Q(height_m__gte=15, capacity_m3__lt=height * height * height),
            Q(capacity_m3__gte=1e7, capacity_m3__gt=F("population_at_risk") * 1e6),
            Q(normal_level_m__gt=F("crest_elevation_m")),
            Q(year_completed__lt=1900) | Q(year_completed__gt=timezone.localdate().year),
            Q(year_completed__gt=ExtractYear("reinforced_on")),
            Q(latitude__lt=3) | Q(latitude__gt=54) | Q(longitude__lt=73) | Q(longitude__gt=136),
            Q(latitude=Floor("latitude")),
            among("region", above_counties),
            _connector=Q.OR,
        )

    def check(self, dam: Mapping[str, Any], region: Region) -> Iterator[tuple[str, ...]]:
        """Each doubt's kind, field and words, and the other fields on which it rests."""
        if dam["height_m"] is None and self._names_no_dam(dam["name"] or dam["code"]):
            text = gettext("This looks like a ledger's heading, total or signature. If it is, void the record.")
            yield Kind.NO_DAM, "name" if dam["name"] else "code", text
        for doubt in plausibility.doubts(dam, in_china=region.pk in self._chinese):
            yield Kind.FIGURE, *doubt
        if dam["reinforced_on"] and dam["reinforced_on"].year < (dam["year_completed"] or 0):
            text = gettext("This is before the year in which the dam was completed.")
            yield Kind.FIGURE, "reinforced_on", text, "year_completed"
        if dam["name"] and dam["code"] and self.is_list_number(dam["pk"], dam["code"]):
            text = gettext("This looks like a position in a list, which changes when the list does. Clear it.")
            yield Kind.LIST_NUMBER, "code", text
        if all(dam[name] is not None and dam[name] % 1 == 0 for name in ("latitude", "longitude")):
            text = gettext("Both are whole degrees, so the minutes were probably lost. Import the ledger again.")
            yield Kind.WHOLE_DEGREES, "latitude", text, "longitude"
        if region.level < Region.Level.COUNTY and (text := self._county_doubt(region)):
            yield Kind.NO_COUNTY, "region", text

    def _names_no_dam(self, name: str) -> bool:
        name = "".join(unicodedata.normalize("NFKC", name).casefold().split())
        return name in self._names or bool(_NO_DAM.fullmatch(name) or _PLACE.fullmatch(name))

    def _county_doubt(self, region: Region) -> str:
        if region.pk not in self._parents and region.level == Region.Level.CITY:
            if region.pk not in self._chinese or region.full_name.startswith(_MUNICIPALITIES):
                return ""  # here the second level is the lowest
            if region.name.endswith(("县", "旗")):
                return gettext("Its county is filed as a city. If it belongs to one, an administrator can move it.")
            # 遵化市 is a county and 北海市 a city, and neither has a county here that could be chosen.
            return gettext(
                "Its region is filed as a city and has no counties. If it is really a county, an administrator can "
                "move it. Otherwise add the dam's county, unless the dam is managed from above."
            )
        if region.pk in self._parents or region.pk in self._chinese:
            return gettext("No county's staff see this dam. Choose its county, unless it is managed from above.")
        return ""

    def is_list_number(self, pk: int, code: str) -> bool:
        """A-17 or 4105-0001 may well be an agency's code, so these count only if they came from a column like 序号."""
        may_be_own = code[:1].isalpha() or _FOUR_DIGITS.search(code)
        return (not may_be_own or pk in self._coded_by_position) and looks_like_list_number(code)

    @cached_property
    def _coded_by_position(self) -> set[int | None]:
        imports = LedgerImport.objects.filter(status=LedgerImport.Status.IMPORTED)
        reasons = [
            f"{filename} (#{pk})"
            for pk, filename, preview in imports.values_list("pk", "filename", "preview")
            if any(each["field"] == "code" and is_list_header(each["header"]) for each in preview.get("columns", ()))
        ]
        return set(AuditEvent.objects.filter(action=CREATED, reason__in=reasons).values_list("dam_id", flat=True))
