from apps.portfolio.models.rankings import EntryQuerySet, Quantity, RankingEntry, RankingRun
from apps.portfolio.models.scenarios import Candidate, Scenario

__all__ = ["Candidate", "EntryQuerySet", "Quantity", "RankingEntry", "RankingRun", "Scenario"]
