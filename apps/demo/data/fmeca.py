"""The published Jiangsu review, signed, and a synthetic one that is open for scoring."""

import random

from apps.dams.models import Dam
from apps.dams.services import create_dam
from apps.demo.data import signing
from apps.demo.data.people import Cast
from apps.demo.data.register import example
from apps.fmeca.models import Review
from apps.fmeca.services import preparing, rounds, scoring
from apps.fmeca.worksheet import read_worksheet
from damrisk.fmeca import SCALES

EXPERTS = ("expert1", "expert2", "expert3")


def add(cast: Cast) -> None:
    engineer = cast["engineer"]
    facts = {
        "name": "江苏某水库东副坝",
        "dam_type": "均质土坝",
        "height_m": 17.3,
        "extra": {"数据来源": "盛金保等（2008）"},
    }
    jiangsu = preparing.open_review(
        actor=engineer,
        dam=create_dam(actor=engineer, values={"region": cast.jiangsu, **facts}),
        title="江苏某水库东副坝坝体 FMECA（盛金保等，2008，表 7）",
        worksheet=read_worksheet(example("jiangsu-fmeca.csv")),
    )
    _invite(cast, jiangsu)
    signing.sign(cast, signing.submit(cast, jiangsu), EXPERTS)

    dam = Dam.objects.under(cast.fictional).filter(dam_type="均质土坝")[0]
    review = preparing.open_review(actor=engineer, dam=dam, title=f"{dam} FMECA（合成评分）", template="embankment")
    _invite(cast, review)
    rounds.open_round(actor=engineer, review=review)
    rng = random.Random(1)  # noqa: S311
    for mode in review.modes.all():
        middle = {scale: rng.randint(2, 4) for scale in SCALES}
        for expert in EXPERTS[1:]:  # expert1 is left for the visitor
            values = {scale: level + rng.choice((-1, 0, 0, 1)) for scale, level in middle.items()}
            scoring.save_score(actor=cast[expert], review=review, round_number=1, mode=mode, values=values)
    for expert in EXPERTS[1:]:
        scoring.finish_scoring(actor=cast[expert], review=review, round_number=1)


def _invite(cast: Cast, review: Review) -> None:
    for expert in EXPERTS:
        rounds.invite(actor=cast["engineer"], review=review, username=expert)
