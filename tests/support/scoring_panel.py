"""A review whose first round is open. Its modes share one code, as the modes of one function do."""

from apps.fmeca.models import Mode, Review
from apps.fmeca.services import rounds, scoring
from damrisk.fmeca import SCALES


def levels(*numbers):
    return dict(zip(SCALES, numbers, strict=True))


class Panel:
    def __init__(self, world, experts=2, modes=3):
        self.facilitator = world.engineer
        self.review = Review.objects.create(dam=world.dam(), facilitator=world.engineer)
        for code in ("01", "0101", "010101"):
            element = self.review.nodes.create(code=code, name="坝体")
        self.modes = Mode.objects.bulk_create(
            Mode(review=self.review, element=element, code="01010101", name=f"mode {i}", cause="=1+1")
            for i in range(modes)
        )
        self.experts = [world.user(f"expert{i}", "expert") for i in range(experts)]
        for expert in self.experts:
            rounds.invite(actor=self.facilitator, review=self.review, username=expert.username)
        self.open()

    def open(self, modes=None):
        return rounds.open_round(actor=self.facilitator, review=self.review, modes=modes)

    def close(self, number=1):
        return rounds.close_round(actor=self.facilitator, review=self.review, number=number)

    def save(self, expert=None, *, mode=0, number=1, seen=None, **values):
        actor, mode = expert or self.experts[0], self.modes[mode]
        return scoring.save_score(
            actor=actor, review=self.review, round_number=number, mode=mode, values=values, seen=seen
        )

    def finish(self):
        return scoring.finish_scoring(actor=self.experts[0], review=self.review, round_number=1)
