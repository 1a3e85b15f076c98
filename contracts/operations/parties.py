"""Customers and the supplier. Like all operations here, these take values by field name and return the stored row."""

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop
from stdnum import bic, iban
from stdnum.eu import at_02

from contracts.dossier.parts import Change, Dossier, snapshot
from contracts.models import Customer, Supplier
from contracts.operations.editing import editing, only, store_dossier
from contracts.values import Values, assign, clean_values, editable_fields, field_of, shown
from core.audit import Actor, record
from core.errors import Refused
from core.locks import lock

# What a customer may set itself: none of it changes an amount.
CUSTOMER_LABELS = (
    "email",
    "invoice_attention",
    "invoice_street",
    "invoice_postcode",
    "invoice_city",
    "purchase_order",
    "language",
    "e_invoice_format",
)


@transaction.atomic
def add_customer(*, values: Values, by: Actor) -> Customer:
    customer = Customer(**clean_values(Customer, only(values, editable_fields(Customer)), complete=True))
    if Customer.objects.filter(number=customer.number).exists():
        raise Refused(_("Customer number %(number)s is already in use.") % {"number": customer.number})
    store_dossier(Dossier(customer), gettext_noop("Added customer"), by=by)
    return customer


def change_customer(
    *, customer: Customer, values: Values, by: Actor, correct: bool = False, reason: str = ""
) -> Customer:
    values = clean_values(Customer, only(values, editable_fields(Customer)))
    with editing(customer, gettext_noop("Changed customer"), by=by, correct=correct, reason=reason) as dossier:
        if values.get("number", dossier.customer.number) != dossier.customer.number:
            raise Refused(_("A customer number cannot change: invoices and files refer to it."))
        assign(dossier.customer, values)
    return dossier.customer


def set_customer_labels(*, customer: Customer, values: Values, by: Actor) -> Customer:
    # A label reprices nothing, so billing's check is skipped.
    return change_customer(customer=customer, values=only(values, CUSTOMER_LABELS), by=by, correct=True)


@transaction.atomic
def save_supplier(*, values: Values, by: Actor) -> Supplier:
    values = clean_values(Supplier, only(values, editable_fields(Supplier)))
    faults = []
    for name, standard in (("iban", iban), ("bic", bic), ("creditor_id", at_02)):
        if number := values.get(name):
            if not standard.is_valid(number):
                label = field_of(Supplier, name).verbose_name
                faults.append(_("%(value)s is not a valid %(field)s.") % {"value": shown(number), "field": label})
            values[name] = standard.compact(number)
    if faults:
        raise Refused(*faults)
    lock("supplier")
    supplier = Supplier.load()
    before = snapshot(supplier)
    assign(supplier, values)
    supplier.save()
    if changes := Change(supplier, before, snapshot(supplier)).fields:
        record(gettext_noop("Changed supplier details"), supplier, by=by, changes=changes)
    return supplier
