from django.apps import AppConfig
from django.core import checks
from django.utils.module_loading import autodiscover_modules
from django.utils.translation import gettext_lazy as _


class JobsConfig(AppConfig):
    name = "apps.jobs"
    verbose_name = _("Jobs")

    def ready(self) -> None:
        from apps.core import downloads, turns
        from apps.jobs import holders
        from apps.jobs.checks import check_installation
        from apps.jobs.views import postpone_export

        turns.describers.append(holders.describe)
        downloads.postponed.connect(postpone_export)
        autodiscover_modules("jobs")
        checks.register(check_installation, "damplatform", deploy=True)
