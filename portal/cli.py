"""The `kwartier` command."""

import os
import sys
from importlib import import_module

from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line


def main() -> None:
    try:
        # Django would hide a refused setting behind "Unknown command", or show it in a traceback.
        import_module(os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings"))
    except ImproperlyConfigured as error:
        sys.exit(str(error))
    execute_from_command_line(sys.argv)
