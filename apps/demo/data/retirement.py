"""The fictional province requires signed decisions, and has downgraded its smallest dam by one."""

from apps.dams.models import Dam
from apps.demo.data import signing
from apps.demo.data.people import Cast
from apps.retirement.services.decisions import propose_decision
from apps.retirement.services.policies import create_policy

CASE = {
    "grounds": ["silted", "replaced"],
    "obstacle": "uneconomic",
    "explanation": "（合成数据）库区淤积过半，灌区已改由渠道供水。",
    "lost_benefits": "（合成数据）灌溉农田约 200 亩。",
    "lost_benefit_fen": 3_000_000,
    "replacement": "（合成数据）由灌区渠道供水。",
    "remaining_risk": "（合成数据）降低溢洪道堰顶，汛期仍由乡镇巡查。",
}


def add(cast: Cast) -> None:
    create_policy(actor=cast["admin"], region=cast.fictional)
    operating = Dam.objects.under(cast.fictional).filter(status=Dam.Status.OPERATING, capacity_m3__isnull=False)
    dam, engineer = operating.earliest("capacity_m3", "pk"), cast["engineer"]
    decision = propose_decision(actor=engineer, dam=dam, new_status=Dam.Status.DOWNGRADED.value, values=CASE)
    signing.sign(cast, signing.submit(cast, decision))
