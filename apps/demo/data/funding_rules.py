"""Synthetic readiness dates for the fictional province's defective dams, and one city's synthetic funding rules."""

from datetime import timedelta

from django.utils import timezone

from apps.dams.models import Dam
from apps.dams.services import update_dam
from apps.demo.data.people import Cast
from apps.demo.synthetic import CITIES
from apps.portfolio.services.funding_rules import create_rules

RULES = {
    "may": {"classes": [2, 3], "ready": ["verified", "designed"]},
    "must": {"classes": [3]},
    "central": {"classes": [3], "kinds": ["reinforce", "partial", "rebuild"]},
    "county": {"sizes": ["small_1", "small_2", "unknown"]},
}


def add(cast: Cast) -> None:
    """Of every four dams, two are ready, one lacks its design, and one has taken neither step."""
    today = timezone.localdate()
    for number, dam in enumerate(Dam.objects.under(cast.fictional).standing().filter(safety_class__in=(2, 3))):
        if dam.appraised_on and not dam.reinforced_on and number % 4 < 3:
            values = {"appraisal_verified_on": min(dam.appraised_on + timedelta(days=60), today)}
            if number % 4 < 2:
                values["design_approved_on"] = min(dam.appraised_on + timedelta(days=240), today)
            update_dam(actor=cast["engineer"], dam=dam, version=dam.version, values=values)
    stated = {"content": RULES, "basis": "示例市除险加固资金管理办法（合成数据，并非真实政策）"}
    create_rules(actor=cast["admin"], region=cast.fictional.children.get(name=CITIES[0]), values=stated)
