"""The report's parts, in order."""

from django.utils.translation import gettext as _

from apps.accounts.models import Region, User
from apps.reports.documents.writer import Writer
from apps.reports.documents.yearly.outcomes import Outcomes
from apps.reports.documents.yearly.priorities import priorities_of
from apps.reports.documents.yearly.risk import Risk
from apps.reports.documents.yearly.works import Works


def write(writer: Writer, region: Region, year: int, reader: User) -> None:
    works = Works(region, year)
    parts = (Risk(region, year), works, Outcomes(region, year), priorities_of(region, year + 1, reader))
    if works.content["is_provisional"]:
        writer.warning(_("The year has not ended: these figures are as at %(day)s.") % {"day": works.content["as_of"]})
    writer.heading(_("Summary"))
    for part in parts:
        writer.text(part.summary())
    for part in parts:
        part.write(writer)
