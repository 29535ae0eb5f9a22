from django.conf import settings

from apps.core.exports import csv_bytes
from apps.demo import synthetic
from apps.demo.data.people import Cast
from apps.imports.services import import_ledger

SYNTHETIC_DAMS = 300


def example(name: str) -> bytes:
    return (settings.RESOURCES / "examples" / name).read_bytes()


def add(cast: Cast) -> None:
    ledgers = {
        "安阳市10座小型水库（盛金保等，2008）.csv": example("anyang.csv"),
        "示例省台账（合成数据）.csv": csv_bytes(synthetic.ledger(SYNTHETIC_DAMS)),
    }
    for filename, data in ledgers.items():
        import_ledger(actor=cast["engineer"], data=data, filename=filename)
