"""The rules in force in the changing regions, now and afterwards."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from apps.accounts.models import Region
from apps.approvals.models import describe_chain
from apps.approvals.selectors import Chains
from apps.approvals.signable import signable_models
from apps.assessments.models import RiskPolicy
from apps.assessments.models.criteria import CriteriaInForce
from apps.assessments.selectors.policies import THRESHOLDS, Policies
from apps.audit.display import money, shown
from apps.core.text import labelled
from apps.measures.models import ConstantSet
from apps.measures.selectors import ConstantsInForce
from apps.mending.reorganisation.plan import Plan
from apps.portfolio.models import FundingRules, RankingSchedule
from apps.portfolio.rule_terms import sentences_of
from apps.retirement import selectors as retirement
from apps.retirement.models import RetirementPolicy
from apps.screening.selectors import SetsInForce


@dataclass(frozen=True)
class RuleChange:
    rule: str
    regions: list[str]
    before: str
    after: str


class _Rules:
    """Every region's rules, read once."""

    def __init__(self) -> None:
        self.chains = [Chains(model) for model in signable_models().values()]
        self.criteria, self.policies, self.constants = CriteriaInForce(), Policies(), ConstantsInForce()
        self.screening = SetsInForce()
        self.need_totp = set(Region.objects.filter(requires_totp=True).values_list("pk", flat=True))
        self.retirement = retirement.Policies()
        self.funding = dict(FundingRules.objects.values_list("region", "content"))

    def at(self, region: Region) -> Iterator[tuple[Any, str]]:
        """The label of each rule, and what holds in the region."""
        for chains in self.chains:
            chain = chains.nearest(region)
            steps = chain.steps if chain else [asdict(step) for step in chains.model.default_chain]
            yield labelled(_("Approval chain"), capfirst(chains.model._meta.verbose_name)), describe_chain(steps)
        criteria = self.criteria.at(region)
        yield _("criteria set"), str(criteria) if criteria.is_built_in else f"{criteria} ({criteria.region})"
        yield _("leading figure"), str(self.policies.lead(region).label)
        thresholds = self.policies.thresholds(region)
        for grade, field in THRESHOLDS.items():
            yield (
                _without_unit(RiskPolicy._meta.get_field(field)),
                money(thresholds[grade]) if grade in thresholds else _("Does not apply"),
            )
        year = timezone.localdate().year
        for one in (year, year + 1):
            label = f"{ConstantSet._meta.verbose_name} · {one}"
            yield label, str(self.constants.row_at(region, one) or _("The default"))
        yield _("screening constants"), str(self.screening.row(region.lineage[0]) or _("The default"))
        yield _("approvers need two-step login"), shown(not self.need_totp.isdisjoint(region.lineage))
        nearest: Any = next((self.funding[pk] for pk in reversed(region.lineage) if pk in self.funding), {})
        yield _("funding rules"), " ".join(sentences_of(nearest)) or _("Does not apply")
        ruler = self.retirement.required_by(region)
        yield (
            RetirementPolicy._meta.get_field("requires_decision").verbose_name,
            _("Yes, as %(region)s requires") % {"region": ruler.name} if ruler else _("No"),
        )


def _without_unit(field: Any) -> str:
    return str(field.verbose_name).replace("（", "(").partition("(")[0].strip()


def changes_of_rules(plan: Plan) -> list[RuleChange]:
    rules = _Rules()
    places: dict[tuple[Any, str, str], list[str]] = defaultdict(list)
    for change in plan.changes:
        for (label, before), (_label, after) in zip(rules.at(change.region), rules.at(change.after), strict=True):
            if before != after:
                places[str(label), before, after].append(change.region.name)
    for schedule in RankingSchedule.objects.filter(region__in=plan.survivors, is_active=True).select_related("region"):
        places[_("Scheduled ranking"), schedule.get_months_display(), _("Does not apply")].append(schedule.region.name)
    return [RuleChange(str(capfirst(label)), names, before, after) for (label, before, after), names in places.items()]
