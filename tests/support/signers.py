"""Changing the criteria under a pending approval, and reading a page as its signer does."""

from html import unescape

from django.utils.html import strip_tags

from apps.assessments.models import CriteriaSet
from apps.assessments.services.criteria import copy_set, update_set
from tests.approvals.steps import sign, submit


def criteria_draft(world, limit=None, region=None, title="本地标准"):
    """A copy of the default set, whose limit line for deaths is 0.01 / x and whose target line is 1e-4 / x."""
    china = CriteriaSet.objects.get(key="china")
    row = copy_set(actor=world.admin, based_on=china, region=region or world.province, title=title)
    if limit is None:
        return row
    rule = china.data["lines"]["societal"]
    lines = {"societal": rule | {"limit": rule["limit"] | {"constant": limit}}}
    return update_set(actor=world.admin, criteria_set=row, version=row.version, values={"data": {"lines": lines}})


def put_in_force(world, limit, **options):
    row = criteria_draft(world, limit, **options)
    sign(submit(world, row, world.admin), world.reviewer, world.approver)
    return row.current()


def words(html):
    return " ".join(unescape(strip_tags(html)).split())


def read(client, row, **query):
    response = client.get(row if isinstance(row, str) else row.get_absolute_url(), query)
    assert response.status_code == 200
    return words(response.text.partition("<main")[2])
