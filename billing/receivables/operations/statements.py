"""Storing bank statements, and booking what can be matched."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from billing.receivables.models import BankLine, Statement
from billing.receivables.operations.books import CHUNK, lock_books
from billing.receivables.operations.matching import match_waiting_lines
from billing.receivables.statements.known import KnownEntries, as_lines
from billing.receivables.statements.parsed import ParsedStatement, account_key
from contracts.models import Supplier
from core import formats
from core.models import Import
from core.money import ZERO
from core.tables.faults import shown


@dataclass
class StoredStatements:
    # Of the new lines.
    matched: int = 0
    unmatched: int = 0
    notes: list[str] = field(default_factory=list)


def store_statements(*, statements: Sequence[ParsedStatement], origin: Import) -> StoredStatements:
    """Inside `logged_import`, whose entry counts new and known entries."""
    lock_books()
    result, own_account = StoredStatements(), account_key(Supplier.load().iban)
    for parsed in statements:
        origin.cover(min(parsed.opening_date, parsed.closing_date), parsed.closing_date)
        if account_key(parsed.account) != own_account:
            note = _("Account %(account)s is not the one in the supplier details.")
            result.notes.append(note % {"account": shown(parsed.account)})
        _store(parsed, origin, result.notes)
    match_waiting_lines(by=origin.user, fresh=origin)
    lines = BankLine.objects.filter(statement__origin=origin)
    result.unmatched = lines.exclude(unmatched_amount=0).count()
    result.matched = lines.count() - result.unmatched
    return result


def _store(parsed: ParsedStatement, origin: Import, notes: list[str]) -> None:
    known, key = KnownEntries(parsed), account_key(parsed.account)
    new = [lines for lines in as_lines(parsed) if not known.take(lines[0])]
    origin.new += len(new)
    origin.unchanged += len(parsed.entries) - len(new)
    earlier = Statement.objects.filter(account_key=key, closing_date__lte=parsed.closing_date)
    if not new and (parsed.entries or earlier.filter(closing_date=parsed.closing_date).exists()):
        return
    previous = earlier.first()
    if previous and len(new) == len(parsed.entries) and previous.closing_balance != parsed.opening_balance:
        note = _("The statement of %(date)s opens at %(opening)s, but the one before it closed at %(closing)s.")
        figures = {"opening": formats.euro(parsed.opening_balance), "closing": formats.euro(previous.closing_balance)}
        notes.append(note % {"date": parsed.closing_date, **figures} + " " + _("Is a statement missing?"))
    lines = [line for entry in new for line in entry]
    statement = Statement.objects.create(
        origin=origin,
        account=shown(parsed.account)[:40],
        account_key=key,
        reference=shown(parsed.reference),
        opening_date=parsed.opening_date,
        closing_date=parsed.closing_date,
        opening_balance=parsed.opening_balance,
        closing_balance=parsed.closing_balance,
        known_amount=parsed.total - sum((line.amount for line in lines), ZERO),
    )
    for line in lines:
        line.statement = statement
    BankLine.objects.bulk_create(lines, batch_size=CHUNK)
