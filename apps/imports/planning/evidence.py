"""What evidence a row's draft carries: the row's own, then the importer's for the file, then an earlier ledger's."""

from dataclasses import dataclass

from apps.assessments.evidence import Statement
from apps.assessments.models import Assessment
from apps.imports.ledger import LedgerRecord

_LONGEST_SOURCE = 200


@dataclass(frozen=True)
class FileEvidence:
    statement: Statement
    filename: str

    @property
    def default_source(self) -> str:
        return self.filename[-_LONGEST_SOURCE:]

    def of(self, record: LedgerRecord) -> Statement:
        return Statement(record.grade, record.evidence_source, record.evidence_date).over(self.statement)


def stored_evidence(assessment: Assessment | None) -> Statement:
    """What a ledger stated, to go with `stored_figures`."""
    return assessment.evidence if assessment and assessment.source == Assessment.Source.IMPORTED else Statement()
