from django.apps import AppConfig


class FundingConfig(AppConfig):
    name = "apps.funding"

    def ready(self) -> None:
        from apps.audit.filters import add_filter
        from apps.funding.filters import ProgrammeEventFilter
        from apps.funding.selectors import dams_accepted_between
        from apps.portfolio.over_time.comparison import WORKS_PROVIDERS

        add_filter("programme", ProgrammeEventFilter())
        WORKS_PROVIDERS.append(dams_accepted_between)
