"""All that is kept about one customer, as a zip file that other software can read."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from django.apps import apps
from django.core.serializers.json import DjangoJSONEncoder
from django.db.models import Q
from django.utils.translation import gettext_noop

from billing.documents.archive import file_name, invoice_pdf
from contracts.models import Customer, Supply
from core.audit import Actor, record
from core.exports import csv_bytes
from core.models import AuditEvent
from core.progress import Progress, no_progress
from gvo.document.pdf import certificate_pdf
from gvo.models import Certificate
from metering.queries.intervals import interval_rows
from portal.operations.archives import new_archive

_CONTRACT, _SUPPLY = "contract__customer", "supply__contract__customer"

# The file's name, the model, and the paths by which a row belongs to the customer.
TABLES: dict[str, tuple[str, ...]] = {
    "customer": ("contracts.Customer", "pk"),
    "contracts": ("contracts.Contract", "customer"),
    "terms": ("contracts.Terms", _CONTRACT),
    "fixed_prices": ("contracts.FixedPrice", _CONTRACT),
    "connections": ("contracts.Connection", f"supplies__{_CONTRACT}"),
    "supplies": ("contracts.Supply", _CONTRACT),
    "supply_settings": ("contracts.SupplySettings", _SUPPLY),
    "advances": ("contracts.Advance", _SUPPLY),
    "curtailments": ("contracts.Curtailment", _SUPPLY),
    "invoices": ("billing.Invoice", "customer"),
    "invoice_lines": ("billing.InvoiceLine", "invoice__customer"),
    "charges": ("billing.Charge", "customer"),
    "volume_bands": ("billing.BandProposal", _CONTRACT),
    "holds": ("billing.Hold", "customer"),
    "requests": ("billing.CustomerRequest", "customer"),
    "mail": ("delivery.Mail", "customer"),
    "open_items": ("receivables.OpenItem", "customer"),
    "bookings": ("receivables.Booking", "item__customer"),
    "reminders": ("receivables.Reminder", "item__customer"),
    "mandates": ("receivables.Mandate", "customer"),
    "payout_accounts": ("receivables.PayoutAccount", "customer"),
    "bank_orders": ("receivables.BatchItem", "item__customer"),
    "gvo_movements": ("gvo.Movement", "customer", "from_customer"),
    "gvo_entries": ("gvo.Entry", "holder"),
    "gvo_estimates": ("gvo.AcceptedEstimate", _SUPPLY),
    "gvo_write_offs": ("gvo.WriteOff", "customer"),
    "green_certificates": ("gvo.Certificate", "customer"),
    "users": ("accounts.User", "memberships__customer"),
    "portal_access": ("accounts.Membership", "customer"),
    "invitations": ("accounts.Invitation", "customer"),
    "api_tokens": ("api.Token", "customer"),
}
_ONLY_ISSUED = {"invoices": Q(number__isnull=False), "invoice_lines": Q(invoice__number__isnull=False)}
# Secrets, and what only the software reads.
_LEFT_OUT = {"password", "token", "token_hash", "digest", "imported", "basis"}


def export_customer(*, customer: Customer, path: Path, by: Actor, progress: Progress = no_progress) -> None:
    supplies = list(Supply.objects.filter(contract__customer=customer).select_related("connection").order_by("id"))
    invoices = customer.invoices.exclude(number=None).order_by("sequence")
    total = invoices.count()
    with new_archive(path) as archive:
        for name in TABLES:
            archive.writestr(f"{name}.json", _json(_rows(name, customer)))
        trail = AuditEvent.objects.filter(customer_number=customer.number).order_by("id")
        archive.writestr("audit_trail.json", _json(trail.values()))
        # A connection's days under another customer are that customer's.
        archive.writestr("readings.csv", csv_bytes(("ean", "date", "register", "reading"), _readings(supplies)))
        for supply in supplies:
            rows = interval_rows(supply.connection, supply.period)
            content = csv_bytes(("ean", "start", "offtake", "feed_in"), rows)
            archive.writestr(f"intervals/{supply.connection.ean}-{supply.start_date}.csv", content)
        for done, invoice in enumerate(invoices.iterator(chunk_size=20), 1):
            archive.writestr(f"invoices/{file_name(invoice)}", invoice_pdf(invoice))
            progress(done, total)
        for certificate in Certificate.objects.filter(customer=customer):
            archive.writestr(f"green_certificates/{certificate.file_name}", certificate_pdf(certificate))
    record(gettext_noop("Exported a customer's data"), customer, by=by, customer_number=customer.number)


def _rows(name: str, customer: Customer) -> Iterable[Any]:
    label, *paths = TABLES[name]
    model = apps.get_model(label)
    theirs = Q(*((path, customer.pk) for path in paths), _connector=Q.OR)
    ids = model._default_manager.filter(theirs, _ONLY_ISSUED.get(name, Q())).values("pk")
    columns = [field.attname for field in model._meta.concrete_fields if field.name not in _LEFT_OUT]
    rows: Iterable[Any] = model._default_manager.filter(pk__in=ids).order_by("pk").values(*columns)
    return rows


def _readings(supplies: list[Supply]) -> Iterator[tuple[object, ...]]:
    for supply in supplies:
        # A reading is of the start of its day, so the one on the day after the supply closes it.
        readings = supply.connection.readings.filter(
            is_current=True, date__range=(supply.start_date, supply.period.end)
        )
        for row in readings.order_by("date", "register", "-is_closing").values_list("date", "register", "position"):
            yield supply.connection.ean, *row


def _json(rows: Iterable[Any]) -> str:
    return json.dumps(list(rows), cls=DjangoJSONEncoder, ensure_ascii=False, indent=1)
