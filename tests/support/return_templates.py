"""Small templates for tests."""

from io import BytesIO

import docx
import xlsxwriter
from django.core.files.uploadedfile import SimpleUploadedFile

from apps.returns import services
from tests.support.world import run_jobs


def workbook(cells, more=lambda book, sheet: None):
    output = BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        sheet = book.add_worksheet("月报")
        for address, value in cells.items():
            sheet.write(address, value)
        more(book, sheet)
    return output.getvalue()


def document(*paragraphs, table=(), more=lambda file: None):
    """A paragraph is a text, or a list of runs of which every second is bold."""
    file, output = docx.Document(), BytesIO()
    for runs in paragraphs:
        paragraph = file.add_paragraph()
        for index, text in enumerate([runs] if isinstance(runs, str) else runs):
            paragraph.add_run(text).bold = index % 2 == 1
    if table:
        for row, texts in zip(file.add_table(len(table), len(table[0])).rows, table, strict=True):
            for cell, text in zip(row.cells, texts, strict=True):
                cell.text = text
    more(file)
    file.save(output)
    return output.getvalue()


def uploaded(actor, region, content=None, name="月报", **values):
    file = SimpleUploadedFile("template", content or workbook({"A1": "{{ total.paid }}"}))
    return services.upload_template(actor=actor, region=region, name=name, file=file, **values)


def finished(row):
    run_jobs()
    row = type(row).objects.get(pk=row.pk)
    assert row.job.status == "succeeded", row.job.error
    return row


def taken(actor, region, year, month=None):
    return finished(services.order_snapshot(actor=actor, region=region, year=year, month=month))


def filled(actor, snapshot, template):
    return finished(services.order_return(actor=actor, snapshot=snapshot, template=template))
