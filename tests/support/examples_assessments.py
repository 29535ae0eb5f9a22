from django.core.files.uploadedfile import SimpleUploadedFile

from apps.assessments.services import attach
from apps.dams.models import Attachment


def examples(county):
    file = SimpleUploadedFile(f"{county.marker}.txt", county.marker.encode())
    draft = attach(actor=county.user, assessment=county["assessment"], file=file)
    return [draft, Attachment.objects.get(pk=draft.attachments[0]["id"])]
