"""Dam risk methods as a pure library: no Django, no files.

    >>> from damrisk import DamRisk, FailureMode, evaluate
    >>> print(evaluate(DamRisk([FailureMode("Overtopping", 5e-4, life_loss=100)])).zone)
    unacceptable

`screening`, `fmeca`, `reliability`, `appraisal`, `allocation` and `uncertainty` hold the other methods. None means
unknown, and a value that cannot be used raises InputError. docs/library.md is a tour, and docs/methods/risk.md lists
the papers.
"""

# Nothing imported here may load NumPy or SciPy, because every command pays for that at start-up.
from importlib import import_module
from typing import TYPE_CHECKING

from . import ecosystem, event_tree, life_loss, social_index, verbal
from .built_in import BUILT_IN
from .criteria import Criteria, KindCriteria, Line
from .ecosystem import LAND_TYPES, environmental_exponent
from .enums import Band, Evidence, Kind, Load, SizeClass, Statistic, Zone
from .evaluation import METHOD_VERSION, evaluate
from .expected import Reduction, reductions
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
    "METHOD_VERSION",
    "N_",
    "PROVINCES",
    "VERBAL_BANDS",
    "Band",
    "Criteria",
    "DamRisk",
    "Evaluation",
    "Evidence",
    "FailureMode",
    "InputError",
    "Kind",
    "KindCriteria",
    "Line",
    "Load",
    "Message",
    "Reduction",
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
    "reductions",
    "size_class",
    "social_index",
    "verbal",
]

if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> object:
        if name in ("allocation", "appraisal", "fmeca", "reliability", "screening", "uncertainty"):
            return import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
