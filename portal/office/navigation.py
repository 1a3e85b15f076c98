"""The sidebar: per heading, each entry's route, label and icon."""

from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from django_stubs_ext import StrOrPromise

Entry = tuple[str, StrOrPromise, str]

BILLING: list[Entry] = []

MONEY: list[Entry] = []

CUSTOMERS: list[Entry] = []

DATA: list[Entry] = []

DESKS: list[Entry] = []

ACCOUNTS: list[Entry] = []

SECTIONS: list[tuple[StrOrPromise, list[Entry]]] = [
    (pgettext_lazy("menu", "Billing"), BILLING),
    (_("Customers"), CUSTOMERS),
    (pgettext_lazy("menu", "Data"), DATA),
    (pgettext_lazy("menu", "Money"), MONEY),
    (pgettext_lazy("menu", "Trading"), DESKS),
    (pgettext_lazy("menu", "Accountability"), ACCOUNTS),
]
