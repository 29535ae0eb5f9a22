"""Dissent while signing, and how dissents and reasons reach the signers, the report and the worksheet."""

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.urls import reverse
from django.utils import translation

from apps.approvals import services as approvals
from apps.core.errors import ConflictError
from apps.core.exports import csv_bytes, xlsx_bytes
from apps.core.stored_json import fingerprint
from apps.fmeca.services import agreeing, preparing, rounds
from apps.fmeca.verifying import late_dissents_are_those_logged
from apps.fmeca.worksheet import read_worksheet, worksheet_sheet
from tests.support.documents import made
from tests.support.page_forms import forms_of
from tests.support.panel import Panel


@pytest.fixture
def panel(world):
    panel = Panel(world).revealed()
    panel.accept()
    panel.agree(panel.split, (4, 3, 4), "Seepage is rising")
    panel.agree(panel.unscored, (1, 1, 1), "无")
    return panel


def submit(panel):
    review = panel.review.current()
    return approvals.submit(actor=panel.facilitator, subject=review, version=review.version, reason="Please sign")


def dissent(panel, index=2, text="The filter is untested"):
    return agreeing.add_remark(actor=panel.experts[index], mode=panel.split, text=text, is_dissent=True)


def sign(actor, approval, **options):
    return approvals.sign(actor=actor, approval=approval, version=approval.version, reason="Agreed", **options)


def test_a_dissent_during_the_signing_reaches_later_signers_and_leaves_the_fingerprint(world, panel, pages):
    approval, (first, second, third) = submit(panel), panel.experts
    sign(first, approval)
    client, url = pages(third), reverse("fmeca:mode_discussion", args=[panel.split.pk])
    assert "Record a dissent" in client.get(approval.get_absolute_url()).text
    assert forms_of(client.get(url))[0].buttons == [{"step": "dissent"}]
    assert client.post(url, {"step": "dissent", "text": "The filter is untested"}).status_code == 302
    assert fingerprint(panel.review.current().signed_content()) == approval.fingerprint

    with pytest.raises(ValidationError, match="read the dissents"):
        sign(second, approval)
    assert "The filter is untested" in pages(second).get(approval.get_absolute_url()).text
    for expert in (second, third):
        sign(expert, approval, acknowledged=True)
    review = panel.review.current()
    assert (review.status, fingerprint(review.signed_content())) == ("approved", approval.fingerprint)
    row = ["01010102 Piping", "expert3, during the signing", "The filter is untested"]
    assert row in made(world.engineer, "fmeca", review).rows
    with pytest.raises(ConflictError):
        dissent(panel)


def test_a_page_that_showed_one_dissent_cannot_sign_for_two(panel, pages):
    url, client = submit(panel).get_absolute_url(), pages(panel.experts[0])
    typed = {"verb": "sign", "reason": "Agreed", "acknowledged": "on"}
    dissent(panel)
    [opened] = forms_of(client.get(url))
    dissent(panel, 1)
    refused = client.post(url, opened.values() | typed)
    [again] = forms_of(refused)
    assert (refused.status_code, "acknowledged" in again.values()) == (409, False)
    assert "Dissents recorded since submission: 2." in refused.text
    assert "Somebody acted" not in refused.text
    assert client.post(url, again.values() | typed).status_code == 302


def test_only_the_panel_dissents_during_the_signing(world, panel):
    submit(panel)
    for actor in (panel.facilitator, world.approver):
        with pytest.raises(PermissionDenied):
            agreeing.add_remark(actor=actor, mode=panel.split, text="No", is_dissent=True)


def test_after_a_return_the_dissent_is_signed_with_the_rest(panel):
    approval = submit(panel)
    dissent(panel)
    approvals.return_for_changes(actor=panel.experts[0], approval=approval, version=1, reason="See the dissent")
    sign(panel.experts[0], submit(panel))
    assert [remark["text"] for remark in panel.review.signed_content()["remarks"]] == ["The filter is untested"]


def test_a_returned_approval_does_not_call_its_own_dissent_a_later_change(panel, pages):
    agreeing.add_remark(actor=panel.experts[0], mode=panel.calm, text="An earlier remark")
    approval = submit(panel)
    dissent(panel)
    approvals.return_for_changes(actor=panel.experts[0], approval=approval, version=1, reason="See the dissent")
    page = pages(panel.facilitator).get(approval.get_absolute_url()).text
    assert ("Changed after this submission ended" in page, "expert3, during the signing" in page) == (False, True)


def test_a_late_dissent_that_the_log_lacks_is_found(panel):
    approval = submit(panel)
    dissent(panel)
    assert list(late_dissents_are_those_logged()) == []
    stray = panel.review.remarks.create(mode=panel.calm, user=panel.experts[0], text="Slipped in", approval=approval)
    assert list(late_dissents_are_those_logged()) == [f"Dissent {stray.pk} differs from the log."]


def test_the_report_gives_the_reasons_and_who_was_removed(world, panel):
    assert ["01010102 Piping", "3 · 3 · 4", "4 · 3 · 4", "Seepage is rising"] in made(
        world.engineer, "fmeca", panel.review
    ).rows
    rounds.uninvite(actor=panel.facilitator, panelist=panel.review.panelists.last(), reason="Designed the dam")
    assert "expert3. Their scores are not counted." in made(world.engineer, "fmeca", panel.review).text


@pytest.mark.parametrize("write", [xlsx_bytes, csv_bytes])
@pytest.mark.parametrize("language", ["en", "zh-hans"])
def test_the_worksheet_holds_reasons_and_dissents_and_reads_back(world, panel, write, language):
    dissent(panel)
    assert worksheet_sheet(panel.review).rows[1][-4:-1] == [
        "3 · 3 · 4",
        "Seepage is rising",
        "expert3: The filter is untested",
    ]
    with translation.override(language):
        data = write(worksheet_sheet(panel.review))
    read = read_worksheet(data)
    assert (read.errors, [warning.field for warning in read.warnings]) == ([], ["dissents"])
    copy = preparing.open_review(actor=world.engineer, dam=panel.review.dam, worksheet=read)
    assert [(mode.levels, mode.consensus_reason) for mode in copy.modes.all()] == [
        ((2, 2, 2), ""),
        ((4, 3, 4), "Seepage is rising"),
        ((1, 1, 1), "无"),
    ]
