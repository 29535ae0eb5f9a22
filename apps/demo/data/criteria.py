from apps.accounts.models import Region
from apps.approvals import services as approvals
from apps.assessments.models import CriteriaSet
from apps.assessments.services.criteria import copy_set, update_set
from apps.demo.data.people import Cast
from apps.demo.synthetic import CITIES


def add(cast: Cast) -> None:
    """A city whose societal limit is stricter than the published one, and a draft that would tighten it again."""
    city = Region.objects.get(parent=cast.fictional, name=CITIES[1])
    stricter = _copy(cast, CriteriaSet.objects.get(key="china"), city, "风险标准（合成示例）", 4e-3, 4e-2)
    reason = "合成示例：下游人口密集，收紧社会生命风险标准。"
    approval = approvals.submit(actor=cast["admin"], subject=stricter, version=stricter.version, reason=reason)
    for signer in ("reviewer", "approver"):
        approval = approvals.sign(
            actor=cast[signer], approval=approval, version=approval.version, reason="同意（演示）。"
        )
    _copy(cast, stricter, city, "风险标准修订稿（合成示例）", 1e-3, 1e-2)


def _copy(cast: Cast, original: CriteriaSet, city: Region, title: str, limit: float, high_risk: float) -> CriteriaSet:
    draft = copy_set(actor=cast["admin"], based_on=original, region=city, title=city.name + title)
    societal = draft.data["lines"]["societal"] | {"limit": {"constant": limit}, "high_risk": {"constant": high_risk}}
    values = {"data": {"lines": {"societal": societal}}}
    return update_set(actor=cast["admin"], criteria_set=draft, version=draft.version, values=values)
