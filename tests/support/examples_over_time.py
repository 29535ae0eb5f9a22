from datetime import timedelta

from django.utils import timezone

from apps.portfolio.services.schedules import create_schedule


def examples(county):
    next_on = timezone.localdate() + timedelta(days=30)
    return [create_schedule(actor=county.user, region=county.region, months=12, next_on=next_on)]
