from django.apps import AppConfig


class DamsConfig(AppConfig):
    name = "apps.dams"

    def ready(self) -> None:
        from apps.audit.filters import add_filter
        from apps.dams.filters import EventsOfDams

        add_filter("dam_name", EventsOfDams())
