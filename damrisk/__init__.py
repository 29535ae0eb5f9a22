"""Dam risk methods as a pure library: no Django, no files.

The papers cited in the docstrings are listed in docs/methods/risk.md. Nothing imported here may load NumPy or SciPy,
because every command pays for that at start-up.
"""

from . import ecosystem, event_tree, life_loss, social_index, verbal
from .built_in import BUILT_IN
from .criteria import Criteria, KindCriteria, Line
from .ecosystem import LAND_TYPES, environmental_exponent
from .enums import Band, Kind, Load, SizeClass, Statistic, Zone
from .evaluation import evaluate
from .inputs import DamRisk, FailureMode
from .lines import criteria_lines
from .messages import N_, InputError, Message
from .provinces import PROVINCES, full_province_name, province_code, province_group, province_name
from .ranking import competition_ranks, rank_order
from .results import Evaluation, Verdict
from .sizes import size_class
from .social_index import FACTORS
from .verbal import VERBAL_BANDS

__all__ = [
    "BUILT_IN",
    "FACTORS",
    "LAND_TYPES",
    "N_",
    "PROVINCES",
    "VERBAL_BANDS",
    "Band",
    "Criteria",
    "DamRisk",
    "Evaluation",
    "FailureMode",
    "InputError",
    "Kind",
    "KindCriteria",
    "Line",
    "Load",
    "Message",
    "SizeClass",
    "Statistic",
    "Verdict",
    "Zone",
    "competition_ranks",
    "criteria_lines",
    "ecosystem",
    "environmental_exponent",
    "evaluate",
    "event_tree",
    "full_province_name",
    "life_loss",
    "province_code",
    "province_group",
    "province_name",
    "rank_order",
    "size_class",
    "social_index",
    "verbal",
]
