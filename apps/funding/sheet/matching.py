"""Finds the project that each row names."""

from collections import defaultdict

from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.core.among import among
from apps.core.roles import EDITORS
from apps.core.tables import BadCell, Row, Table
from apps.core.tables.cells import clean, fold
from apps.dams.records import surviving_id
from apps.funding.models import Project
from apps.funding.models.delivery import ProjectQuerySet
from apps.funding.sheet.reader import FIGURES
from apps.measures.sheet.matching import Register

_Candidate = tuple[int, int, str, str]  # a project's id, budget year, measure and stage


def match_rows(actor: User, table: Table) -> list[tuple[Row, int]]:
    """The rows that state something of one project, each with its id. Those that name none become errors."""
    unread = {problem.row for problem in table.errors}
    rows = [row for row in table.rows if row.number not in unread and any(row.values[k] is not None for k in FIGURES)]
    register, matched = Register(actor), []
    by_dam: dict[int, list[_Candidate]] = defaultdict(list)
    facts = ("pk", "line__programme__year", "line__measure_name", "stage")
    for dam, *candidate in Project.objects.within(actor, EDITORS).values_list(surviving_id(), *facts):
        by_dam[dam].append(tuple(candidate))
    for row in rows:
        try:
            dam = register.find(row.values["dam_code"], row.values["dam_name"], row.values["region"])
            matched.append((row, _one_of(by_dam[dam], row)))
        except BadCell as error:
            key = "dam_code" if row.values["dam_code"] else "dam_name"
            table.errors.append(table.problem(row.number, key, row.values[key], str(error)))
    if matched and not (table.column_of("dam_code") or table.column_of("region")):
        message = _("The dams are found by name alone. Check that no row means a namesake in another region.")
        table.warnings.append(table.problem(table.header_row, "dam_name", None, message))
    return matched


def _one_of(projects: list[_Candidate], row: Row) -> int:
    """An amendment may have changed the measure, so its name only settles a tie."""
    if not projects:
        raise BadCell(_("This dam has no project. An approved programme must fund it first."))
    years = ", ".join(sorted({str(year) for _pk, year, _measure, _stage in projects}))
    found = [each for each in projects if row.values["year"] in (None, each[1])]
    if not found:
        raise BadCell(_("This dam has no project of that budget year, only of %(years)s.") % {"years": years})
    found = [each for each in found if each[3] != Project.Stage.CANCELLED] or found[:1]
    found = [each for each in found if fold(clean(each[2])) == fold(row.values["measure"] or "")] or found
    if len(found) > 1:
        message = _("This dam has several projects (%(years)s). Add the budget year, and if need be the measure.")
        raise BadCell(message % {"years": years})
    return found[0][0]


def load_projects(projects: ProjectQuerySet, ids: set[int]) -> dict[int, Project]:
    """With all that a plan reads of them, in a fixed number of queries."""
    chosen = projects.filter(among("pk", ids))
    rows = chosen.select_related("dam__region", "line__programme").defer("line__inputs_after")
    found = {project.pk: project for project in rows.prefetch_related("payments", "progress_reports")}
    for pk, day in chosen.approval_days().items():
        found[pk].approved_on = day
    return found
