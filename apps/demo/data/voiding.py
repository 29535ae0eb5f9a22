"""A ledger's total row that was taken for a dam, and voided."""

from apps.dams.services import create_dam
from apps.demo.data.people import Cast
from apps.mending.services.voiding import void_dam


def add(cast: Cast) -> None:
    actor = cast["admin"]  # the province requires signed retirement, so an engineer could not
    stray = create_dam(actor=actor, values={"name": "合计", "region": cast.fictional})
    void_dam(actor=actor, dam=stray, version=stray.version, reason="（合成数据）台账的合计行，不是水库。")
