"""A large panel's scoring grid, through the pages and the API: python -m benchmarks.fmeca [MODES [EXPERTS]]"""

import random
import statistics
import sys
import time
from typing import Any

from benchmarks.harness import installation, ok, report, timed

REPEATS = 5


def prepare(admin: Any, dam: Any, modes: int, experts: int) -> tuple[Any, list[Any]]:
    """A review of synthetic modes, and its panel."""
    from apps.accounts.models import User
    from apps.fmeca.models import Review
    from apps.fmeca.services import rounds

    review = Review.objects.create(dam=dam, facilitator=admin)
    texts = dict.fromkeys(("cause", "direct_effect", "final_effect", "evidence"), "合成的说明文字。" * 5)
    for index in range(modes):
        element = review.nodes.get_or_create(code=f"0101{index // 11 + 1:02}", name="要素")[0]
        review.modes.create(element=element, code=f"{element.code}01", name=f"破坏模式 {index}", **texts)
    panel = [User.objects.create_user(f"panelist{index}") for index in range(experts)]
    for expert in panel:
        expert.memberships.create(role="expert", region=dam.region)
        rounds.invite(actor=admin, review=review, username=expert.username)
    return review, panel


def open_grid(client: Any, review: Any, name: str) -> None:
    seconds = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        ok(client.get(f"/fmeca/{review.pk}/score/"))
        seconds.append(time.perf_counter() - start)
    report(f"{name} (median of {REPEATS})", statistics.median(seconds), 0.5)


def main(modes: int = 300, experts: int = 20) -> None:
    from django.test import Client

    from apps.accounts.models import User
    from apps.accounts.services import create_region
    from apps.dams.services import create_dam
    from apps.fmeca.services import rounds, scoring
    from damrisk.fmeca import SCALES

    admin = User.objects.create_superuser("admin")
    region = create_region(actor=admin, name="示例省", code="990000")
    dam = create_dam(actor=admin, values={"name": "示例水库", "region": region})
    review, panel = prepare(admin, dam, modes, experts)
    mode_ids, dice = list(review.modes.values_list("pk", flat=True)), random.Random(1)  # noqa: S311
    client = Client()
    client.force_login(panel[0])
    ok(client.get("/"))
    for number in (1, 2):
        rounds.open_round(actor=review.facilitator, review=review)
        for expert in panel:
            entries = [scoring.Entry(pk, {scale: dice.randint(1, 5) for scale in SCALES}) for pk in mode_ids]
            scoring.save_scores(actor=expert, review=review, round_number=number, entries=entries)
        open_grid(client, review, f"round {number}: open {modes} modes, {experts} experts")
        with timed(f"round {number}: save one cell"):
            body = {"round": number, "scores": [{"mode": mode_ids[0], "severity": None}]}
            ok(client.post(f"/api/v1/fmeca-sessions/{review.pk}/scores/", body, content_type="application/json"))
        with timed(f"round {number}: close"):
            rounds.close_round(actor=review.facilitator, review=review, number=number)


if __name__ == "__main__":
    with installation():
        main(*map(int, sys.argv[1:]))
