from datetime import date

from django.core.files.uploadedfile import SimpleUploadedFile

from apps.dams.services.appraisals import record_appraisal
from apps.dams.services.attachments import store_attachment


def examples(county):
    actor, dam, marker = county.user, county["dam"], county.marker
    report = store_attachment(actor=actor, dam=dam, file=SimpleUploadedFile(f"{marker}.txt", marker.encode()))
    values = {"appraised_on": date(2020, 5, 1), "body": marker, "safety_class": 2, "findings": marker, "report": report}
    return [report, record_appraisal(actor=actor, dam=dam, values=values)]
