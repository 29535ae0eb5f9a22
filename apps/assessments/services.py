from collections.abc import Mapping
from typing import Any

from django.db.models import Max
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.assessments import content as contents
from apps.assessments.models import Assessment
from apps.audit import log
from apps.audit.actions import action
from apps.core.db import write_transaction
from apps.core.errors import ConflictError
from apps.core.roles import EDITORS
from apps.dams.models import Dam

CREATED = action("assessments.created", _("Assessment started"))
CHANGED = action("assessments.changed", _("Assessment changed"))


@write_transaction()
def create_assessment(*, actor: User, dam: Dam, content: Mapping[str, Any]) -> Assessment:
    actor.require(EDITORS, dam.region)
    if dam.assessments.open().exists():
        raise ConflictError(_("This dam already has an open assessment. Finish or withdraw that one first."))
    number = (dam.assessments.aggregate(last=Max("number"))["last"] or 0) + 1
    assessment = Assessment.objects.create(dam=dam, number=number, content=contents.clean(content), author=actor)
    log.record(actor=actor, action=CREATED, subject=assessment, after={"content": assessment.content})
    return assessment
