from django.apps import AppConfig


class AuditConfig(AppConfig):
    name = "apps.audit"

    def ready(self) -> None:
        from apps.audit import appending
        from apps.audit.log import record_export
        from apps.audit.models import reading
        from apps.core.downloads import exported
        from apps.core.writing import ending

        exported.connect(record_export)
        ending.connect(appending.finish)
        reading.connect(appending.catch_up)
