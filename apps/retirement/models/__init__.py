from apps.retirement.models.decision import StatusDecision
from apps.retirement.models.policy import RetirementPolicy
from apps.retirement.models.sighting import Sighting
