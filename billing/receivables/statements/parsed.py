"""A statement as either format gives it. Amounts are signed: positive is received."""

import re
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from core.money import ZERO, cents
from core.tables.faults import BadCell, shown

# What banks write where there is no reference.
_NO_REFERENCE = {"NOTPROVIDED", "NONREF", "EREF", "PREF", "MARF"}


@dataclass
class Payment:
    amount: Decimal
    name: str = ""
    iban: str = ""
    text: str = ""
    end_to_end_id: str = ""
    batch_reference: str = ""
    mandate_reference: str = ""
    is_reversal: bool = False
    return_code: str = ""


@dataclass
class Entry:
    booking_date: date
    # One, or the parts of a batch.
    payments: list[Payment]
    # The bank's own unique reference, in a format that has one.
    reference: str = ""

    @property
    def amount(self) -> Decimal:
        return sum((payment.amount for payment in self.payments), ZERO)


@dataclass
class ParsedStatement:
    row: int
    reference: str
    account: str
    opening_date: date
    opening_balance: Decimal
    closing_date: date
    closing_balance: Decimal
    entries: list[Entry] = field(default_factory=list)

    @property
    def total(self) -> Decimal:
        return sum((entry.amount for entry in self.entries), ZERO)


def parse_amount(text: str, *, is_debit: bool) -> Decimal:
    if not re.fullmatch(r"\+?(0*[0-9]{1,13}([.,][0-9]{0,2}0{0,3})?|\.[0-9]{1,2})", text[:40]) or len(text) > 39:
        raise BadCell(_("“%(value)s” is not an amount in whole cents.") % {"value": shown(text)})
    amount = Decimal(text.replace(",", "."))
    return cents(-amount if is_debit else amount)


def require_euro(currency: str) -> None:
    if currency.upper() != "EUR":
        raise BadCell(_("the currency is “%(currency)s”, and only euro is accepted.") % {"currency": shown(currency)})


def real_reference(text: str) -> str:
    return "" if text.strip().upper() in _NO_REFERENCE else text.strip()


def account_key(account: str) -> str:
    """Some Dutch banks name an account by its IBAN in one format, and by the old number inside it in the other."""
    compact = re.sub(r"[\s.]", "", account.rpartition("/")[2].upper()).removesuffix("EUR")
    dutch = re.fullmatch(r"(?:NL[0-9]{2}[A-Z]{4})?([0-9]{1,10})", compact)
    return str(int(dutch[1])) if dutch else compact[:40]
