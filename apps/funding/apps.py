from django.apps import AppConfig


class FundingConfig(AppConfig):
    name = "apps.funding"

    def ready(self) -> None:
        from apps.audit.filters import add_filter
        from apps.funding.events import ProgrammeFilter

        add_filter("programme", ProgrammeFilter())
