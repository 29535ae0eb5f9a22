"""Says who is doing what to somebody whose change has to wait."""

from typing import Any

from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.core.roles import Role
from apps.core.turns import Holder
from apps.jobs.models import Job


def describe(holder: Holder, asker: Any) -> str:
    """People are named only within their own province."""
    job = Job.objects.select_related("submitted_by").filter(pk=holder.number("job") or 0).first()
    person = job.submitted_by if job else User.objects.filter(pk=holder.number("user") or 0).first()
    if person is None:
        return ""
    names = {"person": person if _are_colleagues(person, asker) else _("Somebody else"), "job": job and job.label}
    if asker and person.pk == asker.pk:
        own = _("Your job “%(job)s” is saving its result.") if job else _("An earlier change of yours is being saved.")
        return own % names
    if job:
        return _("%(person)s started the job “%(job)s”, which is saving its result.") % names
    return _("%(person)s is saving a large change.") % names


def _are_colleagues(person: User, asker: User | None) -> bool:
    if asker is None:
        return False
    roles = tuple(Role)
    return asker.is_superuser or person.is_superuser or bool(person.regions_above(roles) & asker.regions_above(roles))
