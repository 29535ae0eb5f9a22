"""Carrying out a funded line."""

from apps.funding.services.payments import record_payment, reverse_payment
from apps.funding.services.projects import advance_project, attach_document, correct_date, record_outcome

__all__ = ["advance_project", "attach_document", "correct_date", "record_outcome", "record_payment", "reverse_payment"]
