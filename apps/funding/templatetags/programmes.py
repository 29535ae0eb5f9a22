from django import template

from apps.funding.models import Programme
from apps.funding.overview import MOST_LISTED, Overview

register = template.Library()


@register.simple_tag
def programme_overview(programme: Programme) -> Overview:
    return Overview(programme, MOST_LISTED)
