from django import template

from apps.screening import wording

register = template.Library()
register.filter("estimate", wording.figure)
register.filter("span", wording.span)
register.simple_tag(lambda: wording.CAUTION, name="screening_caution")
register.simple_tag(lambda: wording.PLAN_CAUTION, name="plan_caution")
