"""Roles, and the groups of them that share a right."""

from django.db import models
from django.utils.translation import gettext_lazy as _


class Role(models.TextChoices):
    VIEWER = "viewer", _("Viewer")
    ENGINEER = "engineer", _("Engineer")
    EXPERT = "expert", _("Expert")
    REVIEWER = "reviewer", _("Reviewer")
    APPROVER = "approver", _("Approver")
    AUDITOR = "auditor", _("Auditor")
    ADMINISTRATOR = "administrator", _("Administrator")


Roles = tuple[Role, ...]

# An expert may be an outsider, and sees only what they are invited to.
READERS: Roles = tuple(role for role in Role if role != Role.EXPERT)
EDITORS: Roles = (Role.ENGINEER, Role.ADMINISTRATOR)
OVERSEERS: Roles = (Role.AUDITOR, Role.ADMINISTRATOR)
ADMINISTRATORS: Roles = (Role.ADMINISTRATOR,)
