"""The example templates, filled for last year and for this month so far."""

from django.conf import settings
from django.core.files.base import ContentFile
from django.utils import timezone

from apps.demo.data.jobs import finish
from apps.demo.data.people import Cast
from apps.returns import services
from apps.returns.models import Snapshot


def add(cast: Cast) -> None:
    today, region, engineer = timezone.localdate(), cast.fictional, cast["engineer"]
    for name, filename, year, month in (
        ("除险加固年报（示例）", "return-yearly.docx", today.year - 1, None),
        ("除险加固进展月报（示例）", "return-monthly.xlsx", today.year, today.month),
    ):
        file = ContentFile((settings.RESOURCES / "examples" / filename).read_bytes())
        template = services.upload_template(actor=cast["admin"], region=region, name=name, file=file)
        ordered = services.order_snapshot(actor=engineer, region=region, year=year, month=month)
        finish(ordered.job)
        snapshot = Snapshot.objects.get(pk=ordered.pk)
        finish(services.order_return(actor=engineer, snapshot=snapshot, template=template).job)
