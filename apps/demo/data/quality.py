"""The slips of a real register, for the data-quality page: dams entered twice, and values that cannot be right."""

from typing import Any

from apps.dams.models import Dam
from apps.dams.services import create_dam
from apps.demo.data.people import Cast

_SYNTHETIC = {"数据来源": "合成数据 (synthetic)"}


def add(cast: Cast) -> None:
    first, second, third = Dam.objects.under(cast.fictional).standing().select_related("region")[:3]
    slips: list[dict[str, Any]] = [
        _again(first, name=first.name.removesuffix("水库")),
        _again(second, name=f"{second.name}除险加固工程", code="1-002"),
        _again(third, name=third.name, region=third.region.parent),
        {"name": "虚构高程水库", "region": first.region, "height_m": 412.5, "capacity_m3": 3.6e5},
        {"name": "虚构整度水库", "region": second.region, "height_m": 11.5, "latitude": 27, "longitude": 110},
        {"name": "共12座", "region": third.region, "capacity_m3": 1.285e7},
    ]
    for values in slips:
        create_dam(actor=cast["engineer"], values=values | {"extra": _SYNTHETIC})


def _again(dam: Dam, **values: Any) -> dict[str, Any]:
    return {name: getattr(dam, name) for name in ("region", "height_m", "capacity_m3", "dam_type")} | values
