"""A dam of the fictional province that was entered twice, and merged."""

from apps.dams.models import Dam
from apps.dams.services import create_dam
from apps.demo.data.people import Cast
from apps.mending.services.merging import merge_dams


def add(cast: Cast) -> None:
    dam, actor = Dam.objects.under(cast.fictional).standing().latest("pk"), cast["engineer"]
    values = {"name": f"老{dam.name}", "region": dam.region, "height_m": dam.height_m, "capacity_m3": dam.capacity_m3}
    copy = create_dam(actor=actor, values=values)
    reason = "（合成数据）同一座水库，县台账沿用旧名。"
    merge_dams(actor=actor, survivor=dam, other=copy, version=dam.version, other_version=copy.version, reason=reason)
