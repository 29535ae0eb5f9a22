from django.apps import AppConfig
from django.db.models.signals import post_migrate

from apps.assessments.criteria import built_in


class AssessmentsConfig(AppConfig):
    name = "apps.assessments"

    def ready(self) -> None:
        post_migrate.connect(built_in.store, sender=self)
