"""Works out what a ledger would change in the register. Reads the database and writes nothing."""

from .directory import Place
from .plan import Plan, make_plan
from .steps import Step
