"""A pending programme's warnings, as its signers are told them."""

from collections.abc import Callable, Iterable, Iterator

from django.utils import translation
from django.utils.translation import gettext as _

from apps.approvals.signable import Caution
from apps.core.stored_json import fingerprint
from apps.core.text import labelled
from apps.funding.models import Programme
from apps.funding.notices import notices
from apps.funding.omissions import omissions
from apps.funding.programme_checks import faults
from apps.funding.reading import Reading
from apps.funding.twins import twin_cautions


def cautions(programme: Programme) -> list[Caution]:
    reading = Reading(programme)

    def warnings() -> Iterator[str]:
        if found := list(faults(programme, reading)):
            yield from found
            yield _("It cannot be approved as it stands. Return it to its author.")
        yield from (labelled(_("Missing from this programme"), text) for text in omissions(programme, reading))
        yield from (labelled(_("To be checked"), text) for text in notices(reading))

    return [*twin_cautions(programme), *keyed_cautions(warnings, programme.pk)]


def keyed_cautions(warnings: Callable[[], Iterable[str]], subject_id: int) -> list[Caution]:
    """Each key is a fingerprint of the English text, so that it is the same in every language."""
    texts = english = list(warnings())
    if texts and translation.get_language() != "en":
        with translation.override("en"):
            english = list(warnings())
    # Outside a transaction the two readings can differ. The signature is then refused, and the page read again.
    pairs = zip(english, texts, strict=False)
    return [Caution(f"warning:{fingerprint(key)[:12]}", text, [subject_id]) for key, text in pairs]
