import pytest
from django.core.exceptions import PermissionDenied
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import IntegrityError, transaction

from apps.audit.models import AuditEvent
from apps.dams.models import Attachment
from apps.dams.services.attachments import clean_name, store_attachment

SHA256_OF_ABC = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"  # FIPS 180-2, appendix B.1


def upload(name="报告.html", content=b"abc"):
    return SimpleUploadedFile(name, content, "text/html")


def test_a_file_is_stored_once_under_its_hash_and_never_changes(world):
    dam = world.dam()
    first, again = (store_attachment(actor=world.engineer, dam=dam, file=upload()) for _ in range(2))
    assert again.reference() == {"id": first.pk, "name": "报告.html", "sha256": SHA256_OF_ABC, "size": 3}
    assert AuditEvent.objects.filter(action="dams.attached", dam_id=dam.pk).count() == 1
    for change in (lambda: Attachment.objects.update(name="x"), first.delete):
        with pytest.raises(IntegrityError, match="frozen"), transaction.atomic():
            change()


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ("../../a/b.pdf", "b.pdf"),
        ("C:\\照片\\坝顶.jpg", "坝顶.jpg"),
        ("a\r\n\x00\u202eb.pdf", "ab.pdf"),
        ("..", "attachment"),
        ("x" * 300 + ".pdf", "x" * 251 + ".pdf"),
    ],
)
def test_names_are_cleaned(given, kept):
    assert clean_name(given) == kept


def test_only_the_regions_editors_attach(world):
    for user in (world.reviewer, world.outsider):
        with pytest.raises(PermissionDenied):
            store_attachment(actor=user, dam=world.dam(), file=upload())


def test_it_is_served_within_scope_and_only_as_a_download(world, pages, api):
    made = api(world.engineer).post("/api/v1/attachments/", {"dam": world.dam().pk, "file": upload()}, "multipart")
    assert made.status_code == 201
    for client, url in ((pages, "/attachments/{id}/"), (api, "/api/v1/attachments/{id}/content/")):
        response = client(world.viewer).get(url.format(**made.json()))
        assert response.getvalue() == b"abc"
        assert response["Content-Type"] == "application/octet-stream"
        assert response["Content-Disposition"].startswith("attachment")
        assert client(world.outsider).get(url.format(**made.json())).status_code == 404


@pytest.mark.parametrize(("content", "status"), [(b"", 400), (b"12345", 413)])
def test_empty_and_oversized_files_are_refused(world, api, settings, content, status):
    settings.MAX_UPLOAD_BYTES = 4
    body = {"dam": world.dam().pk, "file": upload(content=content)}
    assert api(world.engineer).post("/api/v1/attachments/", body, "multipart").status_code == status
    assert not Attachment.objects.exists()
