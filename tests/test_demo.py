import pytest

from apps.accounts.models import User
from apps.audit.verification import verify_everything
from apps.dams.models import Dam
from apps.demo import data
from apps.portfolio.models import RankingRun


@pytest.mark.slow
def test_the_demo_holds_the_published_case_and_marks_the_rest(db, pages):
    data.fill("a password")
    anyang = RankingRun.objects.get(region__name="安阳市").entries.ranked_by("risk_index")
    # Sheng 2008, table 2
    assert [entry.name.removesuffix("水库") for entry in anyang] == [
        "上天助",
        "磊口",
        "合山",
        "大峪",
        "团结",
        "石门翁",
        "小坟",
        "北采桑",
        "罗圈",
        "何坟",
    ]
    fictional = Dam.objects.filter(province__name__contains="虚构", code__startswith="SYN")
    assert fictional.count() == 300
    assert all("synthetic" in dam.extra["数据来源"] for dam in fictional)
    assert 0 < Dam.objects.visible_to(User.objects.get(username="county")).count() < 50
    assert not verify_everything().fault
    for user in User.objects.all():
        assert pages(user).get("/").status_code == 200
