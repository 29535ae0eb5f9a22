from typing import Any

from apps.accounts.models import User
from apps.assessments.selectors import explain
from apps.core.navigation import DAM_PANELS, Panel
from apps.dams.models import Dam


def _risk(user: User, dam: Dam) -> dict[str, Any]:
    assessment = dam.assessments.working().first()
    return {"assessment": assessment, "result": assessment and explain(assessment).result}


DAM_PANELS.add(Panel("assessments/panel.html", _risk, order=10))
