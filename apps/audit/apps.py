from django.apps import AppConfig


class AuditConfig(AppConfig):
    name = "apps.audit"

    def ready(self) -> None:
        from apps.audit.log import record_export
        from apps.core.lists import exported

        exported.connect(record_export)
