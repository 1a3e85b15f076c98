"""What production refuses to start with. A missing or weak secret is refused earlier, by the settings."""

from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.core import checks
from django.db import OperationalError, connection, connections
from django.db.migrations.executor import MigrationExecutor

from billing.models import Invoice
from contracts.models import Supplier
from portal.accounts.models import User


def refuse_unfit_start() -> None:
    """Called by the web server, the workers and the scheduler as they start."""
    if not settings.KWARTIER_PRODUCTION:
        return
    try:
        faults = list(_settings_faults())
        faults += ["The database is not up to date. Run `kwartier migrate`."] if is_behind() else _data_faults()
    except OperationalError as error:
        faults.append(f"The database cannot be reached: {error}")
    finally:
        # The process is about to fork, and a connection cannot be shared.
        connections.close_all()
    if faults:
        raise SystemExit("Kwartier does not start in production:\n" + "\n".join(f"- {fault}" for fault in faults))


def check_production(**_options: Any) -> list[checks.CheckMessage]:
    """The same, for `check --deploy`, which may also run before the database is migrated."""
    if not settings.KWARTIER_PRODUCTION:
        return [checks.Warning("KWARTIER_ENV is not production, so the guards are off.", id="kwartier.W001")]
    found: list[checks.CheckMessage] = [checks.Error(fault, id="kwartier.E001") for fault in _settings_faults()]
    if settings.EMAIL_BACKEND.endswith(".FolderBackend"):
        found.append(checks.Warning("EMAIL_URL is not set, so mail never leaves the data folder.", id="kwartier.W003"))
    try:
        if not is_behind():
            found += [checks.Error(fault, id="kwartier.E002") for fault in _data_faults()]
    except OperationalError as error:
        found.append(checks.Warning(f"The database cannot be reached: {error}", id="kwartier.W002"))
    return found


def is_behind() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def _settings_faults() -> Iterator[str]:
    if settings.DEBUG:
        yield "KWARTIER_DEBUG is on."
    if not settings.KWARTIER_BASE_URL.startswith("https://"):
        yield "KWARTIER_BASE_URL must be the portal's public address, starting with https://."


def _data_faults() -> Iterator[str]:
    if User.objects.filter(is_demo=True).exists() or Supplier.load().is_demo:
        yield "The database holds the demo, whose accounts have a public password. Use a database of its own."
        return
    # Production issues nothing with placeholders, so a trial shows at either end; all between would take long to read.
    issued = Invoice.objects.issued().order_by("sequence")
    for invoice in filter(None, (issued.first(), issued.last())):
        named = invoice.particulars["supplier"]
        fields = {field.name for field in Supplier._meta.concrete_fields}
        if Supplier(**{name: value for name, value in named.items() if name in fields}).has_placeholders:
            yield f"Invoice {invoice} was issued with placeholder supplier details. Use a database without trials."
            return
