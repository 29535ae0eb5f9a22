from apps.assessments.labels import Quantity
from apps.portfolio.models.funding_rules import FundingRules
from apps.portfolio.models.over_time import RankingSchedule, RankInterval, RankStudy, YearRanking
from apps.portfolio.models.rankings import EntryQuerySet, RankingEntry, RankingRun
from apps.portfolio.models.scenarios import Candidate, Clearance, Concern, Scenario
