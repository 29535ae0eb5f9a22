"""What a merge does with each kind of row that refers to a region. A test holds these lists to the models."""

from typing import Any

from django.apps import apps

#: The service points these at the survivor.
FOLLOW = frozenset(
    {
        "accounts.Membership.region",
        "accounts.Region.merged_into",
        "accounts.Region.parent",
        "approvals.Approval.region",  # while it is pending
        "dams.Dam.province",
        "dams.Dam.region",
    }
)
#: A region's own rules, which hold in it and below it. They end, and the survivor's apply. `rules.py` words each.
RULES = frozenset(
    {
        "approvals.Chain.region",
        "assessments.RiskPolicy.region",
        "measures.ConstantSet.region",
        "portfolio.FundingRules.region",
        "portfolio.RankingSchedule.region",
        "retirement.RetirementPolicy.region",
    }
)
#: Records of the past. They keep the merged region, and the survivor's readers reach them through its path.
STAY = frozenset(
    {
        "accounts.FormerPlace.region",
        "assessments.CriteriaSet.region",
        "funding.Plan.region",
        "funding.Programme.region",
        "imports.LedgerImport.region",
        "imports.LedgerImport.scope",
        "jobs.Job.region",
        "portfolio.RankingEntry.region",
        "portfolio.RankingRun.region",
        "portfolio.YearRanking.region",
        "reliability.Rerun.region",
        "returns.ReturnTemplate.region",
        "returns.Snapshot.region",
        "screening.Screening.region",
        "screening.ScreeningEntry.province",
        "screening.ScreeningEntry.region",
        "screening.ScreeningSet.region",
    }
)


def rule_models() -> list[Any]:
    return [model for model in apps.get_models() if f"{model._meta.label}.region" in RULES]
