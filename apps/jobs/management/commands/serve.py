from argparse import ArgumentParser
from collections.abc import Iterator
from typing import Any

from django.core.management import BaseCommand
from django.utils.translation import gettext as _

from apps.accounts.services import first_account_path
from damplatform import server


class Command(BaseCommand):
    help = "Migrate the database, then run the web server and a worker until Ctrl-C."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default=server.DEFAULT_HOST, help="address to listen on (default: %(default)s)")
        parser.add_argument("--port", type=int, default=server.DEFAULT_PORT, help="default: %(default)s")

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        server.serve(host=host, port=port, prepare=_first_account_link)


def _first_account_link(address: str) -> Iterator[str]:
    if path := first_account_path():
        yield _("There is no account yet. Create the first one at %(link)s") % {"link": address + path}
