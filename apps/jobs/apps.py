from django.apps import AppConfig
from django.core import checks
from django.utils.module_loading import autodiscover_modules
from django.utils.translation import gettext_lazy as _


class JobsConfig(AppConfig):
    name = "apps.jobs"
    verbose_name = _("Jobs")

    def ready(self) -> None:
        from apps.core import turns
        from apps.jobs import holders
        from apps.jobs.checks import check_installation

        turns.describers.append(holders.describe)
        autodiscover_modules("jobs")
        checks.register(check_installation, "damplatform", deploy=True)
