"""What a programme's last signature sets off: its number, its projects and its dossier."""

from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.audit import log
from apps.audit.actions import action
from apps.core.bulk import create_rows
from apps.core.errors import ConflictError
from apps.core.locks import Named
from apps.core.writing import write_transaction
from apps.funding import programme_checks
from apps.funding.models import Programme, Project
from apps.funding.services.dossiers import order_dossier

NUMBERED = action("programmes.numbered", _("Programme approved and numbered"))
FUNDED = action("projects.funded", _("Project funded"))
AMENDED = action("projects.amended", _("Project amended"))


def enact(actor: User, programme: Programme) -> None:
    """Inside the signature's transaction. It is checked again, as payments may have been made meanwhile."""
    if faults := list(programme_checks.faults(programme)):
        raise ConflictError(" ".join(faults))
    programme.number = _next_number(programme)
    Programme.objects.filter(pk=programme.pk).update(number=programme.number)
    entries = [log.Entry(NUMBERED, programme, after={"number": programme.number})]
    projects = {
        project.dam_id: project for project in programme_checks.own_projects(programme).select_related("line", "dam")
    }
    new = []
    for line in programme.lines.select_related("dam"):
        if project := projects.get(line.dam_id):
            before = {"measure_name": project.line.measure_name, "amount_fen": project.line.amount_fen}
            project.save_changes({"line": line} if line.measure_id else {"stage": Project.Stage.CANCELLED})
            after = {"measure_name": line.measure_name, "amount_fen": line.amount_fen}
            if after != before:
                entries.append(log.Entry(AMENDED, project, before, after, programme.number))
        elif line.measure_id:
            new.append(project := Project(dam=line.dam, line=line))
            entries.append(log.Entry(FUNDED, project, after={"amount_fen": line.amount_fen}, reason=programme.number))
    create_rows(new)
    log.record_many(actor=actor, entries=entries)
    order_dossier(actor, programme)


@write_transaction(Named("programme numbers"))  # one series for all regions
def _next_number(programme: Programme) -> str:
    """2027-003 for the year's third programme, and 2027-003-A1 for its first amendment."""
    if programme.amends:
        original, _mark, amendment = programme.amends.number.partition("-A")
        return f"{original}-A{int(amendment or 0) + 1}"
    earlier = Programme.objects.filter(year=programme.year, amends=None).exclude(number="").count()
    return f"{programme.year}-{earlier + 1:03d}"
