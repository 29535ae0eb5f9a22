from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand

from apps.jobs.management.commands.first_account import first_account_link
from damplatform import server


class Command(BaseCommand):
    help = "Migrate the database, then run the web server and a worker until Ctrl-C."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default=server.DEFAULT_HOST, help="address to listen on (default: %(default)s)")
        parser.add_argument("--port", type=int, default=server.DEFAULT_PORT, help="default: %(default)s")

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        server.serve(host=host, port=port, prepare=first_account_link)
