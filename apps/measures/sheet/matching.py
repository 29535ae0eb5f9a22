"""Finds the dam that each row of a table of measures names, and its approved assessment."""

import re
from collections import defaultdict
from typing import Any

from django.utils.translation import gettext as _

from apps.accounts.models import FormerPlace, User
from apps.assessments.models import Assessment
from apps.core.db import id_batches
from apps.core.roles import EDITORS
from apps.core.tables import BadCell, Row, Table
from apps.core.tables.cells import clean, fold
from apps.dams.models import Dam
from apps.imports.planning.spellings import are_alike
from apps.measures.models import Measure

_REGIONS_SHOWN = 5


class Register:
    """Only the dams that the user may edit, so that one outside their scope looks like one that does not exist."""

    def __init__(self, actor: User) -> None:
        self.by_code: dict[str, list[Any]] = defaultdict(list)
        self.by_name: dict[str, list[Any]] = defaultdict(list)
        self.former_places: dict[int, list[str]] = defaultdict(list)
        for region, survivor, name in FormerPlace.objects.values_list("region", "region__merged_into", "full_name"):
            self.former_places[survivor or region].append(name)
        self.by_former_name: dict[str, list[Any]] = defaultdict(list)
        self.names: dict[int, set[str]] = defaultdict(set)
        dams = Dam.objects.within(actor, EDITORS)
        fields = ("id", "code", "name", "former_names", "region", "region__full_name")
        found = {dam.id: dam for dam in dams.values_list(*fields, named=True)}
        for dam in found.values():
            self.by_code[fold(dam.code)].append(dam)
            self.by_name[fold(clean(dam.name))].append(dam)
            self.names[dam.id].add(fold(clean(dam.name)))
            self._add_former(dam, *dam.former_names.split("、"))
        for survivor, code, name in Dam.with_removed.merged().values_list("merged_into", "code", "name"):
            if survivor in found:
                self._add_former(found[survivor], name)
                if found[survivor] not in self.by_code[fold(code)]:
                    self.by_code[fold(code)].append(found[survivor])

    def _add_former(self, dam: Any, *names: str) -> None:
        for name in {fold(clean(name)) for name in names if name} - self.names[dam.id]:
            self.names[dam.id].add(name)
            self.by_former_name[name].append(dam)

    def _is_in(self, dam: Any, region: str) -> bool:
        return any(_lies_in(name, region) for name in (dam.region__full_name, *self.former_places[dam.region]))

    def find(self, code: str | None, name: str | None, region: str | None) -> int:
        if code:
            found = self.by_code[fold(code)]
        elif name:
            named = [dam for dam in self.by_name[fold(name)] if not region or self._is_in(dam, region)]
            found = named or self.by_code[fold(name)] or self.by_former_name[fold(name)]
        else:
            raise BadCell(_("Give the dam's code or name."))
        if not (found := [dam for dam in found if not region or self._is_in(dam, region)]):
            raise BadCell(_("No such dam is among those that you may edit. Check its code, name and region."))
        if code and name:
            if not (named := [dam for dam in found if self.names[dam.id] & {fold(name), ""}]):
                raise BadCell(_("This code belongs to “%(name)s”, not to the dam named.") % {"name": found[0].name})
            found = named
        if len(found) > 1:
            regions = "; ".join(sorted({dam.region__full_name for dam in found})[:_REGIONS_SHOWN])
            raise BadCell(_("Several dams fit (%(regions)s). Add the code or the region.") % {"regions": regions})
        return int(found[0].id)


def _lies_in(full_name: str, region: str) -> bool:
    """For 林州, 林州市, 安阳市 / 林州市 or 安阳市林州市."""
    names = [fold(name) for name in full_name.split(" / ")]
    joined = {"".join(names[start:end]) for start in range(len(names)) for end in range(start + 2, len(names) + 1)}
    parts = [part.strip() for part in re.split(r"[/>]", fold(region))]
    return all(part in joined or any(are_alike(part, name) for name in names) for part in parts)


def match_rows(actor: User, table: Table) -> list[tuple[Row, Assessment]]:
    """The rows that name one dam with an approved assessment. The others are added to the table's errors."""
    register, found = Register(actor), []
    unread = {problem.row for problem in table.errors if problem.field in ("dam_code", "dam_name", "region")}

    def refuse(row: Row, message: str) -> None:
        key = "dam_code" if row.values["dam_code"] else "dam_name"
        table.errors.append(table.problem(row.number, key, row.values[key], message))

    for row in table.rows:
        if row.number not in unread:
            try:
                found.append((row, register.find(row.values["dam_code"], row.values["dam_name"], row.values["region"])))
            except BadCell as error:
                refuse(row, str(error))
    approved = {
        assessment.dam_id: assessment
        for ids in id_batches({dam for _row, dam in found})
        for assessment in Assessment.objects.approved().filter(dam__in=ids).select_related("dam__region")
    }
    for row, dam in found:
        if dam not in approved:
            refuse(row, _("This dam has no approved assessment. Have one approved before defining measures."))
    return [(row, approved[dam]) for row, dam in found if dam in approved]


def stored_measures(assessments: set[int]) -> dict[tuple[int, str], Measure]:
    """By assessment and name, as a table's reader gives it."""
    return {
        (measure.assessment_id, clean(measure.name)): measure
        for ids in id_batches(assessments)
        for measure in Measure.objects.live().filter(assessment__in=ids)
    }
