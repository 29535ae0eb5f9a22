"""Ordering a Word document and reading it back."""

from io import BytesIO

import docx

from apps.core import files
from apps.reports.services import order_document
from tests.support.world import run_jobs


class Read:
    def __init__(self, content):
        self.file = docx.Document(BytesIO(content))
        self.paragraphs = [paragraph.text for paragraph in self.file.paragraphs]
        self.rows = [[cell.text for cell in row.cells] for table in self.file.tables for row in table.rows]
        self.text = "\n".join([*self.paragraphs, *("|".join(row) for row in self.rows)])

    def row(self, start):
        return next(row[1:] for row in self.rows if row[0].startswith(start))


def made(user, kind, subject, language="en", **more):
    document = order_document(actor=user, kind=kind, subject_id=subject.pk, language=language, **more)
    run_jobs()
    document.refresh_from_db()
    assert document.job.status == "succeeded", document.job.error
    return Read(files.path_of(document.sha256).read_bytes())
