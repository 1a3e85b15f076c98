"""The demo's bank, which gives statements in MT940."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from stdnum import iban

from billing.receivables.models import Statement
from contracts.models import Supplier
from portal.demo.stage import Stage
from portal.imports.run import import_file

_FIRST_BALANCE = Decimal("25000.00")


@dataclass(frozen=True)
class Movement:
    day: date
    amount: Decimal
    # Field 86, in code words.
    description: str


def account_of(customer_number: str, variant: int = 0) -> str:
    account = f"TEST0{variant}0000{customer_number[1:]}"
    return f"NL{iban.calc_check_digits(f'NL00{account}')}{account}"


def deliver_statement(stage: Stage, movements: Sequence[Movement]) -> None:
    """Everything since the statement before it, through today."""
    previous = Statement.objects.first()
    opening = previous.closing_balance if previous else _FIRST_BALANCE
    opening_date = previous.closing_date if previous else stage.month
    lines = [f":20:DEMO{stage.today:%y%m%d}", f":25:{Supplier.load().iban}", f":60F:{_balance(opening_date, opening)}"]
    for movement in sorted(movements, key=lambda movement: movement.day):
        lines.append(f":61:{movement.day:%y%m%d}{_side(movement.amount)}{_figure(movement.amount)}NTRFNONREF")
        lines.append(f":86:{movement.description}")
    lines.append(f":62F:{_balance(stage.today, opening + sum(movement.amount for movement in movements))}")
    import_file(kind="bank", file="\r\n".join(lines).encode(), name=f"afschrift-{stage.today}.940", by=stage.clerk)


def _balance(day: date, amount: Decimal) -> str:
    return f"{_side(amount)}{day:%y%m%d}EUR{_figure(amount)}"


def _side(amount: Decimal) -> str:
    return "D" if amount < 0 else "C"


def _figure(amount: Decimal) -> str:
    return f"{abs(amount):.2f}".replace(".", ",")
