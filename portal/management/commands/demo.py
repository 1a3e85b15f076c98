from argparse import ArgumentParser
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.servers.basehttp import run
from django.core.wsgi import get_wsgi_application

from core.commands import KwartierCommand
from core.errors import Refused
from portal.demo.build import build_demo, holds_demo
from portal.demo.people import LOGINS, PASSWORD

HOST = "127.0.0.1"


class Command(KwartierCommand):
    help = f"Build a fictional supplier with two years of invoices, and serve it on {HOST}."
    requires_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--no-serve", action="store_true", help="only build")
        parser.add_argument("--port", type=int, default=8000, help="default 8000; 0 picks a free one")

    def handle(self, *, no_serve: bool, port: int, **options: Any) -> None:
        if not 0 <= port <= 65535:
            raise Refused(f"{port} is not a port number.")
        is_built = holds_demo()
        call_command("migrate", verbosity=0, interactive=False)
        if not is_built:
            self.stdout.write("Building the demo: January 2025 through November 2026, billed month by month.")
            with self.progress("Billing") as progress:
                build_demo(progress)
        self.stdout.write(f"\nLog in with the password {PASSWORD} and one of these addresses:\n")
        for login in LOGINS:
            self.stdout.write(f"  {login.email:<26}{login.purpose}")
        if not no_serve:
            self._serve(port)

    def _serve(self, port: int) -> None:
        def announce(bound_port: object) -> None:
            settings.KWARTIER_BASE_URL = f"http://{HOST}:{bound_port}"
            self.stdout.write(f"\nServing on {settings.KWARTIER_BASE_URL}/ until you press Ctrl+C.")
            self.stdout.flush()

        try:
            with suppress(KeyboardInterrupt):
                run(HOST, port, get_wsgi_application(), threading=True, on_bind=announce)
        except OSError as error:
            raise Refused(f"Cannot serve on port {port}: {error.strerror}. Choose another with --port.") from error
