from django import template
from django.utils.html import format_html
from django.utils.safestring import SafeString

from apps.fmeca.discussion import Bar
from apps.fmeca.record import record_of
from apps.fmeca.scales import SCALES, Scale, in_digits
from damrisk.fmeca import Levels

register = template.Library()
_BAR = '<span{}><b>{}</b><i style="--share:{}"></i>{}</span>'


@register.simple_tag
def histogram(scale: Scale, bars: list[Bar]) -> SafeString:
    """Built here, because a template's loop over the 4,500 bars of a large review is slow."""
    described = "; ".join(f"{scale.word(bar.level)} × {bar.votes}" for bar in bars if bar.votes)
    if not described:
        return SafeString("—")
    drawn = "".join(
        _BAR.format(' class="median"' if bar.is_median else "", bar.votes or "", bar.percent_of_tallest, bar.level)
        for bar in bars
    )
    return format_html(
        '<span class="votes" role="img" aria-label="{0}" title="{0}">{1}</span>', described, SafeString(drawn)
    )


@register.filter
def in_words(levels: Levels) -> list[str]:
    return [f"{level} {scale.word(level)}" if level else "—" for scale, level in zip(SCALES, levels, strict=True)]


register.filter(in_digits)
register.simple_tag(record_of)
