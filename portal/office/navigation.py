"""The sidebar: per heading, each entry's route, label and icon."""

from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from django_stubs_ext import StrOrPromise

Entry = tuple[str, StrOrPromise, str]

BILLING: list[Entry] = [
    ("office:month-current", _("Close the month"), "play"),
    ("office:holds", _("Holds"), "alert"),
    ("office:invoices", _("Invoices"), "invoice"),
    ("office:runs", _("Runs"), "clock"),
]

MONEY: list[Entry] = [
    ("office:items", _("Open items"), "euro"),
    ("office:unmatched", _("Bank"), "bank"),
    ("office:batches", _("Direct debit"), "swap"),
    ("office:outbox", _("Outbox"), "mail"),
    ("office:journal", _("Journal"), "list"),
]

CUSTOMERS: list[Entry] = [
    ("office:customers", _("Customers"), "users"),
    ("office:contracts", _("Contracts"), "contract"),
    ("office:supplies", _("Connections"), "plug"),
    ("office:requests", _("Requests"), "message"),
]

DATA: list[Entry] = [
    ("office:imports", _("Imports"), "upload"),
    ("office:findings", _("Findings"), "search"),
]

DESKS: list[Entry] = [
    ("office:procurement", _("Procurement"), "trend"),
    ("office:gvo", _("GvOs"), "leaf"),
    ("office:band-proposals", _("Volume band"), "scales"),
]

ACCOUNTS: list[Entry] = [
    ("office:report-revenue", _("Reports"), "chart"),
    ("office:audit", _("Audit trail"), "key"),
    ("office:jobs", _("Failed jobs"), "swap"),
]

SECTIONS: list[tuple[StrOrPromise, list[Entry]]] = [
    (pgettext_lazy("menu", "Billing"), BILLING),
    (_("Customers"), CUSTOMERS),
    (pgettext_lazy("menu", "Data"), DATA),
    (pgettext_lazy("menu", "Money"), MONEY),
    (pgettext_lazy("menu", "Trading"), DESKS),
    (pgettext_lazy("menu", "Accountability"), ACCOUNTS),
]

DAILY = (BILLING, CUSTOMERS, DATA)
