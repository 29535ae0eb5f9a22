"""The Chinese catalogues are complete and sound, and the tool that keeps them so loses nothing."""

import gettext

import polib
import pytest

from tools.catalogues import CATALOGUE, Catalogues, placeholder_problem
from tools.messages import Message, messages_in
from tools.translations import fill


def test_every_text_is_translated():
    catalogues = Catalogues()
    usage, stored = catalogues.usage(), catalogues.stored()
    assert not usage.skipped
    missing = [entry.message.msgid for key, entry in usage.entries.items() if key not in stored]
    assert not missing, "Run: python tools/translations.py missing"


def test_placeholders_agree():
    entries = Catalogues().stored().values()
    assert not [entry for entry in entries if placeholder_problem(entry.message, entry.text)]


def test_compiled_catalogues_equal_their_sources():
    for file in Catalogues().files():
        assert file.with_suffix(".mo").read_bytes() == polib.pofile(str(file)).to_binary(), file


@pytest.mark.parametrize(
    ("english", "chinese", "accepted"),
    [
        ("%(a)s of %(b)d", "%(b)d 中的 %(a)s", True),
        ("95% confidence", "95% 置信度", True),
        ("%(a)s dams", "%(b)s 座", False),
        ("%s and %s", "%s", False),
        ("{value:.1f} m", "{value} 米", False),
        ("%(share)s%% done", "完成 %(share)s%", False),
    ],
)
def test_placeholder_check(english, chinese, accepted):
    assert (placeholder_problem(Message(english), chinese) is None) == accepted


def write(root, name, text):
    file = root / name
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text, encoding="utf-8")
    return file


def test_templates_are_read_as_django_looks_them_up(tmp_path):
    page = write(
        tmp_path,
        "page.html",
        """{% translate "Dam's" %} {% translate "May" context "month" %} {{ x|default:_("5%") }} _("plain text")
        {% blocktranslate count n=1 trimmed %} One
        dam {% plural %} {{ n }} dams {% endblocktranslate %}""",
    )
    found = messages_in(page)
    assert found == [Message("Dam's"), Message("May", "month"), Message("5%%"), Message("One dam")]
    assert found[-1].plural == "%(n)s dams"


def test_a_translation_follows_its_text_to_the_lowest_app_and_goes_with_it(tmp_path):
    catalogues, key = Catalogues(tmp_path), Message("Dam").id
    high = write(tmp_path, "apps/dams/a.py", "_('Dam')")
    assert fill(catalogues, [f"{key} 大坝"]) == 0
    assert catalogues.stored()[key].app == "dams"

    low = write(tmp_path, "damrisk/a.py", "N_('Dam')")
    fill(catalogues, [])
    with (tmp_path / "apps/core" / CATALOGUE).with_suffix(".mo").open("rb") as compiled:
        assert gettext.GNUTranslations(compiled).gettext("Dam") == "大坝"
    assert not polib.pofile(str(tmp_path / "apps/dams" / CATALOGUE))

    high.unlink()
    low.write_text("N_('Dam'")
    fill(catalogues, [])
    assert key in catalogues.stored(), "a file that cannot be parsed may still use it"

    low.unlink()
    fill(catalogues, [])
    assert not catalogues.stored()


def test_fill_stores_good_lines_and_refuses_the_rest(tmp_path):
    catalogues = Catalogues(tmp_path)
    write(tmp_path, "apps/dams/a.py", "ngettext('a dam', '%(n)s dams', n); _('Row %(row)s')")
    lines = [f"{Message('a dam').id} %(n)s 座大坝", f"{Message('Row %(row)s').id} 行", "00000000 无"]
    assert fill(catalogues, lines) == 1
    assert [entry.text for entry in catalogues.stored().values()] == ["%(n)s 座大坝"]
