from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError

from apps.jobs.models import Process
from apps.jobs.presence import SCHEDULE, on_this_host


class Command(BaseCommand):
    help = "Exit 1 unless this host's worker or schedule has reported lately. For a container's health check."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", help=f"a worker's name before the @, or {SCHEDULE}")

    def handle(self, *args: Any, name: str, **options: Any) -> None:
        if not Process.objects.alive().filter(name=on_this_host(name)).exists():
            raise CommandError(f"{on_this_host(name)} has not reported lately.")
