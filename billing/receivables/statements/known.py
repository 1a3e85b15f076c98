"""Telling an entry that was imported before from an equal payment that is new.

A statement's id does not settle it: a bank gives each download another, downloads overlap, and one day can come as
camt.053 and again as MT940. What stays the same is the entry's place on the account: its day, its amount, and the
balance before it or, should the order differ, before that day. Each stored entry stands for one entry only.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from billing.documents.text import one_line
from billing.receivables.models import BankLine
from billing.receivables.references import exact_numbers
from billing.receivables.statements.parsed import ParsedStatement, account_key


def as_lines(statement: ParsedStatement) -> Iterator[list[BankLine]]:
    """Per entry, its unsaved lines."""
    balance = statement.opening_balance
    before_day: dict[date, Decimal] = {}
    for entry in sorted(statement.entries, key=lambda entry: entry.booking_date):
        amount = entry.amount
        yield [
            BankLine(
                booking_date=entry.booking_date,
                amount=payment.amount,
                unmatched_amount=payment.amount,
                name=_plain(payment.name, 140),
                iban=_plain(payment.iban, 40).replace(" ", "").upper(),
                text=_plain(payment.text, 2000),
                end_to_end_id=_plain(payment.end_to_end_id, 70),
                batch_reference=_plain(payment.batch_reference, 70),
                mandate_reference=_plain(payment.mandate_reference, 70),
                is_reversal=payment.is_reversal,
                return_code=_plain(payment.return_code, 35),
                part=part,
                entry_amount=amount,
                entry_reference=_plain(entry.reference, 70),
                balance_before=balance,
                balance_before_day=before_day.setdefault(entry.booking_date, balance),
            )
            for part, payment in enumerate(entry.payments)
        ]
        balance += amount


def _plain(text: str, length: int) -> str:
    return " ".join(one_line(text).split())[:length]


class KnownEntries:
    def __init__(self, statement: ParsedStatement) -> None:
        days = [entry.booking_date for entry in statement.entries] or [statement.closing_date]
        stored = BankLine.objects.filter(
            statement__account_key=account_key(statement.account), booking_date__range=(min(days), max(days)), part=0
        )
        self._by_place: defaultdict[tuple[object, ...], dict[int, BankLine]] = defaultdict(dict)
        for line in stored:
            for place in _places(line):
                self._by_place[place][line.pk] = line

    def take(self, line: BankLine) -> bool:
        """Whether the entry that starts with this line is stored. If so, its twin is used up."""
        for place in _places(line):
            if twin := next((each for each in self._by_place[place].values() if not _differ(line, each)), None):
                for taken in _places(twin):
                    del self._by_place[taken][twin.pk]
                return True
        return False


def _places(line: BankLine) -> list[tuple[object, ...]]:
    entry = (line.booking_date, line.entry_amount)
    return [(*entry, "entry", line.balance_before), (*entry, "day", line.balance_before_day)]


def _differ(one: BankLine, other: BankLine) -> bool:
    """Whether both state something, and not the same. What one format leaves out proves nothing."""
    if one.entry_reference and other.entry_reference:
        return one.entry_reference != other.entry_reference
    if one.amount != one.entry_amount or other.amount != other.entry_amount:
        return False
    # One format may cut a text or an id short, so a number or a beginning in common is enough.
    ours, theirs = set(exact_numbers(one.text)), set(exact_numbers(other.text))
    shorter, longer = sorted((one.end_to_end_id, other.end_to_end_id), key=len)
    return bool(ours and theirs and not ours & theirs) or not longer.startswith(shorter)
