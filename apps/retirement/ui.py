from apps.dams.services.statuses import STATUS_RULES
from apps.retirement.selectors import Policies

STATUS_RULES.add(Policies)
