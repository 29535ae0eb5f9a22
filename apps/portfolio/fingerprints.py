"""A ranking's fingerprint. It imports no model, so that a dossier can be verified without a database."""

import hashlib
from collections.abc import Sequence
from typing import Any

from apps.core.stored_json import canonical_json, to_json


class RankingDigest:
    """Over the criteria and, in stored order, each dam's id, ranks, inputs, evaluation and any stated evidence."""

    def __init__(self, criteria: Any) -> None:
        self._digest = hashlib.sha256(canonical_json(criteria).encode())

    def add(
        self,
        dam_id: int,
        ranks: Sequence[int | None],
        inputs_json: str,
        evaluation_json: str,
        evidence_json: str = "{}",
    ) -> None:
        stated = "" if evidence_json == "{}" else evidence_json  # rankings from before the grades keep their prints
        self._digest.update(f"\n{dam_id}{to_json(ranks)}{inputs_json}{evaluation_json}{stated}".encode())

    @property
    def fingerprint(self) -> str:
        return self._digest.hexdigest()
