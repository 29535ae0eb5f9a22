"""An FMECA review of three modes, with three outside experts."""

from apps.fmeca.services import agreeing, preparing, rounds, scoring, tree
from damrisk.fmeca import SCALES


class Panel:
    def __init__(self, world):
        self.facilitator = actor = world.engineer
        self.review = preparing.open_review(actor=actor, dam=world.dam())
        self.api_url = f"/api/v1/fmeca-sessions/{self.review.pk}/"
        self.element = None
        for name in ("Dam", "Embankment", "Core"):
            self.element = tree.add_node(actor=actor, review=self.review, parent=self.element, name=name)
        self.calm, self.split, self.unscored = (
            tree.add_mode(actor=actor, element=self.element, name=name) for name in ("Cracking", "Piping", "Sliding")
        )
        self.experts = [world.user(f"expert{number}", "expert", region=world.other_county) for number in (1, 2, 3)]

    def revealed(self):
        """After a first round. The medians are (2, 2, 2) for `calm`, and (3, 3, 4) for the disputed `split`."""
        for expert in self.experts:
            rounds.invite(actor=self.facilitator, review=self.review, username=expert.username)
        rounds.open_round(actor=self.facilitator, review=self.review)
        self.score(1, self.calm, (1, 2, 2), (2, 2, 2), None)
        self.score(1, self.split, (1, 3, 4), (3, 3, 4), (5, 3, 5))
        self.close(1)
        return self

    def score(self, number, mode, *scores):
        """The experts' levels in turn. None abstains."""
        for expert, levels in zip(self.experts, scores, strict=False):
            values = dict(zip(SCALES, levels, strict=True)) if levels else {"abstained": True}
            scoring.save_score(actor=expert, review=self.review, round_number=number, mode=mode, values=values)

    def close(self, number):
        rounds.close_round(actor=self.facilitator, review=self.review, number=number)

    def agree(self, mode, levels, reason=""):
        version = mode.current().version
        return agreeing.record_consensus(
            actor=self.facilitator, mode=mode, version=version, levels=levels, reason=reason
        )

    def accept(self, **options):
        return agreeing.accept_medians(actor=self.facilitator, review=self.review, **options)
