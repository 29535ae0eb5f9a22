"""Checking and filling a template of either kind."""

from django.utils.translation import gettext as _

from apps.returns.filling import word, workbook
from apps.returns.filling.package import MAX_CHECK_SECONDS, MAX_SECONDS, Package, refusal, wrong_kind
from apps.returns.filling.values import Values

_KINDS = {word.ROOT: ("docx", word.fill), workbook.ROOT: ("xlsx", workbook.fill)}
_MAIN_TYPES = (".document.main+xml", ".sheet.main+xml")


def check(data: bytes) -> str:
    """Return "xlsx" or "docx", or raise a ValidationError that names each fault and its place."""
    try:
        return _filled(data, Values(), MAX_CHECK_SECONDS)[0]
    except (ValueError, IndexError):  # a row, index or address that no office program writes
        raise wrong_kind() from None


def fill(data: bytes, values: Values) -> bytes:
    return _filled(data, values, MAX_SECONDS)[1].packed()


def _filled(data: bytes, values: Values, seconds: float) -> tuple[str, Package]:
    package = Package(data, seconds)
    main = next((name for _each, kind, name in package.related("") if kind == "officeDocument"), "")
    types = (each.get("ContentType", "") for each in package.xml("[Content_Types].xml"))
    if package.xml(main).tag not in _KINDS or not any(each.endswith(_MAIN_TYPES) for each in types):
        raise wrong_kind()
    kind, fill_in = _KINDS[package.xml(main).tag]
    fill_in(package, main, values)
    package.require_sound()
    if not package.fields:
        raise refusal(_("The file has no field. Type one, such as {{ total.paid }}, where a figure belongs."))
    return kind, package
