import os
from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser
from django.utils import translation

from apps.accounts.models import User
from apps.demo import data
from apps.demo.data import people
from damplatform import server
from damplatform.home import kept_secret


class Command(BaseCommand):
    help = "Run the platform on loopback with example data, in a data folder of its own."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=server.DEFAULT_PORT, help="default: %(default)s")

    def handle(self, *args: Any, port: int, **options: Any) -> None:
        if not settings.IS_DEMO:
            raise CommandError("Start the demo as `damplatform demo`, which keeps it apart from real data.")
        with translation.override("en"):
            server.serve(port=port, prepare=_prepare)


def _prepare(address: str) -> Iterator[str]:

    password = os.environ.get("DAMPLATFORM_DEMO_PASSWORD") or kept_secret(settings.HOME / "demo_password", 9)
    if User.objects.exists():
        people.set_password(password)
    else:
        data.fill(password)
    yield f"Accounts / 账号: {', '.join(people.ACCOUNTS)}"
    yield f"Password / 密码: {password}"
    yield f"Data / 数据: {settings.HOME} (delete it to start afresh)"
