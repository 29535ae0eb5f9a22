"""Synthetic safety appraisals of the fictional province. The published dams get none."""

from datetime import timedelta
from random import Random

from django.conf import settings
from django.utils import timezone

from apps.dams.models import Dam
from apps.dams.services.appraisals import record_appraisal
from apps.demo.data.people import Cast

CLASS_WEIGHTS = (75, 18, 7)
FINDINGS = {
    1: "（合成数据）防洪能力满足要求，大坝工作状态正常。",
    2: "（合成数据）下游坝脚局部渗水，溢洪道边墙有裂缝，需在控制运用条件下运行。",
    3: "（合成数据）防洪能力不满足要求，坝体渗漏严重，建议除险加固。",
}


def add(cast: Cast) -> None:
    """The dates are spread so that about one in ten has run out."""
    random, today = Random(3), timezone.localdate()  # noqa: S311
    for dam in Dam.objects.under(cast.fictional).standing():
        [safety_class] = random.choices(list(FINDINGS), CLASS_WEIGHTS)
        values = {
            "appraised_on": today - timedelta(days=random.randint(30, 405 * settings.APPRAISAL_YEARS)),
            "body": "示例鉴定单位（虚构）",
            "safety_class": safety_class,
            "findings": FINDINGS[safety_class],
        }
        record_appraisal(actor=cast["engineer"], dam=dam, values=values)
