"""A project's money by source: approved, arrived and paid."""

from dataclasses import dataclass

from apps.funding.cost_shares import Source
from apps.funding.models import Payment, Project


@dataclass(frozen=True)
class Balance:
    """In fen, after reversals. Until some money is recorded as having arrived, what has arrived is unknown."""

    approved_fen: int
    arrived_fen: int | None
    paid_fen: int
    gap_fen: int | None

    @property
    def unpaid_fen(self) -> int:
        return self.approved_fen - self.paid_fen


@dataclass(frozen=True)
class Ledger:
    sources: dict[Source, Balance]
    total: Balance


def ledger_of(project: Project) -> Ledger:
    """One source's surplus, which an amendment can leave, does not close another's gap."""
    arrived, paid = project.net(Payment.Kind.RECEIPT), project.net(Payment.Kind.PAYMENT)
    is_cancelled = project.stage == Project.Stage.CANCELLED
    approved = {source: 0 if is_cancelled else getattr(project.line, f"{source}_fen") for source in Source.values}
    is_known = any(arrived.values())

    def balance(*sources: str) -> Balance:
        return Balance(
            approved_fen=sum(approved[source] for source in sources),
            arrived_fen=sum(arrived[source] for source in sources) if is_known else None,
            paid_fen=sum(paid[source] for source in sources),
            gap_fen=sum(max(0, approved[source] - arrived[source]) for source in sources) if is_known else None,
        )

    return Ledger({source: balance(source) for source in Source}, balance(*Source.values))
