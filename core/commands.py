"""What all management commands share."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import connection
from django.utils import translation
from rich.console import Console
from rich.markup import escape
from rich.progress import Progress as ProgressBar

from core.errors import Refused
from core.progress import Progress, no_progress


class KwartierCommand(BaseCommand):
    """Speaks English, and turns a refusal into a plain message and a non-zero exit."""

    requires_system_checks: Any = []
    requires_database = True

    def execute(self, *args: Any, **options: Any) -> Any:
        if self.requires_database and "django_migrations" not in connection.introspection.table_names():
            raise CommandError("The database is empty. Run `kwartier migrate` first.")
        try:
            with translation.override("en"):
                return super().execute(*args, **options)
        except Refused as refusal:
            raise CommandError(str(refusal)) from refusal

    @contextmanager
    def progress(self, label: str) -> Iterator[Progress]:
        """A progress bar on standard error, when that is a terminal."""
        if not sys.stderr.isatty():
            yield no_progress
            return
        with ProgressBar(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(escape(label), total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
