"""Released migrations import `DocumentField` from here."""

from apps.core.stored_json import DocumentField

__all__ = ["DocumentField"]
