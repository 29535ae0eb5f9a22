from collections.abc import Iterable
from typing import Any

from apps.approvals import services as approvals
from apps.approvals.models import Approval
from apps.demo.data.people import Cast

REASON = "演示数据（合成）"


def submit(cast: Cast, subject: Any, by: str = "engineer") -> Approval:
    return approvals.submit(actor=cast[by], subject=subject, version=subject.current().version, reason=REASON)


def sign(cast: Cast, approval: Approval, signers: Iterable[str] = ("reviewer", "approver")) -> None:
    for signer in signers:
        approval = approvals.sign(
            actor=cast[signer],
            approval=approval,
            version=approval.version,
            reason=REASON,
            password=cast.password,
            acknowledged=True,
        )
