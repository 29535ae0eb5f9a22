"""Which steps a subject must pass."""

from apps.accounts.models import Region
from apps.approvals.models import Chain
from apps.approvals.signable import ChainStep, Signable, kind_of


class Chains:
    """The chains of one kind of subject, read once."""

    def __init__(self, model: type[Signable]) -> None:
        self.model = model
        self._by_region = {chain.region_id: chain for chain in Chain.objects.filter(kind=kind_of(model))}

    def nearest(self, region: Region) -> Chain | None:
        return next((self._by_region[pk] for pk in reversed(region.lineage) if pk in self._by_region), None)

    def steps(self, region: Region, amount_fen: int = 0) -> list[ChainStep]:
        chain = self.nearest(region)
        steps = [ChainStep(**step) for step in chain.steps] if chain else self.model.default_chain
        return [step for step in steps if step.above_fen is None or amount_fen > step.above_fen]
