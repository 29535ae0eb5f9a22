"""Opening and renaming a review."""

from django.core.exceptions import ValidationError
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.audit import log
from apps.audit.actions import action
from apps.core.roles import EDITORS
from apps.core.writing import writes_to
from apps.dams.models import Dam
from apps.fmeca.access import facilitate
from apps.fmeca.models import Mode, Node, Review
from apps.fmeca.outline import Outline, outline_of_review, outline_of_worksheet
from apps.fmeca.services.tree import (
    require_room,
)
from apps.fmeca.starting_points import LANGUAGES, TEMPLATES, outline_of_template
from apps.fmeca.worksheet import Worksheet

OPENED = action("fmeca.opened", _("FMECA review opened"))
RENAMED = action("fmeca.renamed", _("FMECA review renamed"))


@writes_to("dam")
def open_review(
    *,
    actor: User,
    dam: Dam,
    title: str = "",
    template: str | None = None,
    earlier: Review | None = None,
    worksheet: Worksheet | None = None,
    language: str | None = None,
) -> Review:
    """From at most one source. A template is copied in `language`, or else in the one that the actor is using."""
    actor.require(EDITORS, dam.current().region)
    if sum(source is not None for source in (template, earlier, worksheet)) > 1:
        raise ValidationError(_("Start from one source only: a template, an earlier review or a worksheet."))
    origin, source, outline = Review.Origin.BLANK, "", Outline()
    if template is not None:
        origin, source, outline = Review.Origin.TEMPLATE, template, _template(template, language)
    elif earlier is not None:
        earlier = Review.objects.get_visible(actor, earlier.pk)
        # Its id and not its title, which those who read this dam's log may have no right to see.
        origin, source, outline = Review.Origin.REVIEW, f"#{earlier.pk}", outline_of_review(earlier)
    elif worksheet is not None:
        if worksheet.errors:
            raise ValidationError({"file": [str(problem) for problem in worksheet.errors]})
        origin, outline = Review.Origin.WORKSHEET, outline_of_worksheet(worksheet)
    review = Review(dam=dam, title=title.strip(), origin=origin, facilitator=actor, author_ids=[actor.pk])
    review.clean_fields()
    review.save()
    _plant(review, outline)
    facts = {"title": review.title, "origin": origin, "copied_from": source, "modes": len(outline.modes)}
    log.record(actor=actor, action=OPENED, subject=review, after=facts)
    return review


@writes_to("review")
def rename_review(*, actor: User, review: Review, version: int, title: str) -> Review:
    review = facilitate(actor, review, version, during_round=True)
    before, review.title = review.title, title.strip()
    review.clean_fields()
    if review.title != before:
        review.save(update_fields=["title"])
        log.record(actor=actor, action=RENAMED, subject=review, before={"title": before}, after={"title": review.title})
    return review


def _template(key: str, language: str | None) -> Outline:
    language = language or ("zh-hans" if get_language().startswith("zh") else "en")
    for name, value, allowed in (("template", key, TEMPLATES), ("language", language, LANGUAGES)):
        if value not in allowed:
            raise ValidationError({name: _("Choose one of: %(choices)s.") % {"choices": ", ".join(allowed)}})
    return outline_of_template(key, language)


def _plant(review: Review, outline: Outline) -> None:
    require_room(len(outline.modes))
    nodes = {code: Node(review=review, code=code, **values) for code, values in outline.nodes.items()}
    Node.objects.bulk_create(nodes.values())
    modes = Mode.objects.bulk_create(
        Mode(review=review, element=nodes[values["code"][:6]], **values) for values in outline.modes
    )
    link = Mode.triggers.through
    link.objects.bulk_create(link(from_mode=modes[source], to_mode=modes[target]) for source, target in outline.links)
