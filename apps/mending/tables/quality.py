from collections.abc import Iterable, Mapping
from operator import attrgetter
from typing import Any

from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.core.lists import Column
from apps.core.roles import EDITORS
from apps.core.text import WAN, in_wan, labelled, moment, number, rescale
from apps.dams.models import Dam
from apps.mending.quality.doubts import Doubt, Kind
from apps.mending.quality.findings import Tally
from apps.mending.quality.gaps import gaps_of
from apps.mending.quality.pairs import Pair, Side

_CAPACITY, _HEIGHT = _("Total capacity (10,000 m³)"), _("height (m)")
DUPLICATES, DOUBTS, GAPS = _("Probable duplicates"), _("Doubtful values"), _("Dams that lack a key fact")


def _buttons(links: Iterable[tuple[Any, str]]) -> SafeString:
    button = '<a class="btn btn-sm btn-outline-secondary text-nowrap" href="{1}">{0}</a>'
    return format_html('<div class="actions">{}</div>', format_html_join("", button, links))


def _lines(texts: Iterable[Any]) -> SafeString:
    return format_html_join("", "<div>{}</div>", ((text,) for text in texts))


def _edited_by(user: User) -> set[int]:
    return set(user.regions_with(EDITORS).values_list("pk", flat=True))


def _box(dam: int, field: str) -> str:
    return f"{reverse('dams:edit', args=[dam])}#id_{field}"


def _count(label: Any, name: str, route: str) -> Column:
    def link(row: Tally) -> str:
        directly = "&directly=on" if row.region.level < Region.Level.COUNTY else ""
        return f"{reverse(route)}?region={row.region.pk}{directly}" if getattr(row, name) else ""

    return Column(label, name, show=number, link=link, numeric=True)


TALLY_COLUMNS = [
    Column(_("region"), "region.full_name"),
    _count(DUPLICATES, "duplicates", "mending:duplicates"),
    _count(DOUBTS, "doubtful_values", "mending:doubts"),
    _count(GAPS, "incomplete_dams", "mending:gaps"),
    Column(_("Dams, without the retired"), "dams", show=number, numeric=True, on_page=False),
]


def _side(dam: Side) -> SafeString:
    facts = [
        *filter(None, [dam.name and dam.code]),
        dam.region_name,
        labelled(capfirst(_HEIGHT), number(dam.height_m, 5)),
        labelled(_CAPACITY, in_wan(dam.capacity_m3)),
    ]
    return format_html(
        '<a href="{}">{}</a><div class="small text-body-secondary">{}</div>', dam.get_absolute_url(), dam, _lines(facts)
    )


def _side_columns(name: str, label: Any) -> list[Column]:
    side = attrgetter(name)
    exported: list[tuple[Any, Any]] = [
        (_("code"), f"{name}.code"),
        (_("region"), f"{name}.region_name"),
        (_HEIGHT, f"{name}.height_m"),
        (_CAPACITY, lambda pair: rescale(side(pair).capacity_m3, divisor=WAN)),
    ]
    return [
        Column(label, f"{name}.name", cell=lambda pair: _side(side(pair))),
        *(Column(labelled(label, fact), value, on_page=False) for fact, value in exported),
    ]


def pair_columns(user: User) -> list[Column]:
    edited = _edited_by(user)

    def fixes(pair: Pair) -> SafeString:
        first, second = pair.first.id, pair.second.id
        links = [
            (_("Merge"), reverse("mending:merge", args=[first, second])),
            (_("They are two dams"), f"{reverse('mending:declare_distinct')}?first={first}&second={second}"),
        ]
        return _lines([pair.why, _buttons(links if pair.regions <= edited else ())])

    return [
        *_side_columns("first", _("One record")),
        *_side_columns("second", _("The other")),
        Column(_("Why they seem one"), "why", cell=fixes),
    ]


def distinction_columns(user: User) -> list[Column]:
    edited = _edited_by(user)

    def fixes(pair: Any) -> SafeString:
        link = (_("Take back"), reverse("mending:withdraw_distinction", args=[pair.pk]))
        return _buttons([link] if {pair.first.region_id, pair.second.region_id} <= edited else ())

    return [
        Column(
            _("One record"),
            lambda row: str(row.first),
            sort="first__name",
            link=lambda row: row.first.get_absolute_url(),
        ),
        Column(_("region"), "first.region.full_name"),
        Column(
            _("The other"),
            lambda row: str(row.second),
            sort="second__name",
            link=lambda row: row.second.get_absolute_url(),
        ),
        Column(_("region"), "second.region.full_name"),
        *([Column(_("Fix"), lambda pair: "", cell=fixes, in_export=False)] if edited else []),
    ]


def doubt_columns(user: User, checked: Mapping[str, tuple[str, Any]], *, confirmed: bool) -> list[Column]:
    edited = _edited_by(user)

    def fixes(doubt: Doubt) -> SafeString:
        if doubt.region not in edited:
            return _buttons(())
        if confirmed:
            return _buttons([(_("Take back"), f"{reverse('mending:reopen_values')}?key={doubt.key}")])
        own: dict[str, list[tuple[Any, str]]] = {
            Kind.NO_DAM: [(_("Void"), reverse("mending:void_dam", args=[doubt.dam]))],
            Kind.LIST_NUMBER: [(_("Clear the code"), f"{reverse('mending:clear_codes')}?key={doubt.key}")],
        }
        confirm = (_("It is right"), f"{reverse('mending:confirm_values')}?key={doubt.key}")
        return _buttons([*own.get(doubt.kind, ()), (_("Edit"), _box(doubt.dam, doubt.field)), confirm])

    def who(doubt: Doubt) -> str:
        name, at = checked[doubt.key]
        return f"{name} · {moment(at)}"

    return [
        Column(_("dam"), "name", link=Doubt.get_absolute_url),
        Column(_("code"), "code", on_page=False),
        Column(_("region"), "region_name", on_page=False),
        Column(_("kind"), lambda doubt: str(Kind(doubt.kind).label), on_page=False),
        Column(_("Stored value"), lambda doubt: "; ".join(doubt.shown), cell=lambda doubt: _lines(doubt.shown)),
        Column(_("What looks wrong"), "text"),
        *([Column(_("Confirmed by"), who)] if confirmed else []),
        *([Column(_("Fix"), lambda doubt: "", cell=fixes, in_export=False)] if edited else []),
        Column(_("region"), "region_name", in_export=False),
    ]


def gap_columns(user: User, wanted: str) -> list[Column]:
    """Shows the key facts that a dam lacks, and the `wanted` one."""
    edited = _edited_by(user)

    def lacks(dam: Dam) -> SafeString:
        facts = [fact for fact in gaps_of(dam) if fact.is_key or fact.field == wanted]
        shape = '<a href="{1}">{0}</a>' if dam.region_id in edited else "{0}"
        parts = (format_html(shape, capfirst(fact.label), _box(dam.pk, fact.field)) for fact in facts)
        return format_html_join(" · ", "{}", ((part,) for part in parts))

    return [
        Column(_("dam"), "name", cell=str, link=Dam.get_absolute_url),
        Column(_("Lacks"), "first_gap", cell=lacks),
        Column(_CAPACITY, "capacity_m3", show=in_wan, numeric=True),
        Column(_("region"), "region.full_name"),
        Column(_("code"), "code"),
    ]
