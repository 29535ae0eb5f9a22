"""CPU time of reading a synthetic ledger, and how it grows with the rows: python -m benchmarks.reading"""

import random
import sys
import time

from benchmarks.harness import installation, report

SIZES = (15_000, 150_000)
LARGEST_RATIO = 12
HEADERS = ("水库编码", "水库名称", "所在县", "最大坝高(m)", "总库容(万m³)", "年溃坝概率")


def ledger_rows(count: int) -> list[list[object]]:
    draw = random.Random(1).uniform  # noqa: S311 - synthetic data
    return [
        [f"R{n:07}", f"水库{n}", f"县{n % 90}", round(draw(5, 40), 1), round(draw(10, 9000), 3), draw(1e-5, 1e-2)]
        for n in range(count)
    ]


def reading_time(data: bytes, count: int) -> float:
    from apps.imports.ledger import read_ledger

    start = time.process_time()
    ledger = read_ledger(data)
    seconds = time.process_time() - start
    if len(ledger.records) != count:
        raise RuntimeError(ledger.errors[:3])
    return seconds


def main() -> None:
    from apps.core.exports import Sheet, csv_bytes, xlsx_bytes

    for name, write in (("CSV", csv_bytes), ("xlsx", xlsx_bytes)):
        reading_time(write(Sheet("S", HEADERS, ledger_rows(10))), 10)  # loads the catalogues
        times = [reading_time(write(Sheet("S", HEADERS, ledger_rows(count))), count) for count in SIZES]
        for count, seconds in zip(SIZES, times, strict=True):
            report(f"read {count:,} rows of {name}", seconds)
        ratio = times[1] / times[0]
        sys.stdout.write(
            f"ratio {ratio:.1f}, target {LARGEST_RATIO}: {'met' if ratio <= LARGEST_RATIO else 'MISSED'}\n"
        )


if __name__ == "__main__":
    with installation():
        main()
