from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import connection
from django.utils import translation

from apps.audit.models import AuditEvent
from apps.audit.verification import verify_everything


class Command(BaseCommand):
    help = "Check the audit log's hash chain, and signed records and payments against it. Exits 1 at the first fault."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--anchor", default="", metavar="HASH", help="a hash noted earlier, which must be present")

    def handle(self, *args: Any, anchor: str, **options: Any) -> None:
        if AuditEvent._meta.db_table not in connection.introspection.table_names():
            raise CommandError("There is no audit log here. Check DAMPLATFORM_HOME or DATABASE_URL.")
        with translation.override("en"):
            result = verify_everything(anchor.strip().lower())
        if result.fault:
            raise CommandError(result.fault)
        self.stdout.write(f"The audit log is intact: {result.events} events, head {result.head}")
