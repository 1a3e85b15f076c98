"""What the readers of day-ahead prices share."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal

import numpy as np
from django.utils.translation import gettext as _

from core.dutch_calendar import QUARTER_SECONDS, first_quarter
from core.errors import Refused
from core.money import from_thousandths, to_thousandths
from core.quarters import Mask, iso_start
from core.series import Integers
from core.tables import Faults, limits
from core.tables.dates import FIRST_YEAR, LAST_YEAR
from core.tables.faults import BadCell, shown
from market.operations.power_prices import MAX_PRICE

# The day-ahead auction has traded quarter-hours since this day. Before it, its price is the hourly one.
_QUARTERS_SINCE = date(2025, 10, 1)


@dataclass(frozen=True, eq=False)
class PowerPrices:
    quarters: Integers
    prices: Integers
    hourly: Mask
    source: str
    notes: list[str]


def other_zone(file_name: str, zone: str) -> Refused:
    return Refused(
        _("%(file)s has prices for bidding zone %(zone)s, not for the Netherlands.")
        % {"file": file_name, "zone": shown(zone)}
    )


def parse_quarter(text: object) -> int:
    try:
        moment = datetime.fromisoformat(str(text).strip())
    except ValueError:
        moment = None
    if not moment or not moment.tzinfo or not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise BadCell(_("“%(value)s” is not a valid date or time.") % {"value": shown(str(text))})
    quarter, rest = divmod(int(moment.timestamp()), QUARTER_SECONDS)
    if rest:
        raise BadCell(_("%(time)s is not on a quarter-hour.") % {"time": text})
    return quarter


def parse_price(text: object, factor: int = 1) -> int:
    try:
        price = Decimal(str(text)) * factor
        if abs(price) <= from_thousandths(MAX_PRICE):
            return to_thousandths(price)
    except ArithmeticError:
        raise BadCell(_("“%(value)s” is not a number.") % {"value": shown(str(text))}) from None
    raise BadCell(_("A price is beyond anything the market allows. Is the unit right?"))


@dataclass
class Collector:
    """Gathers the prices of a document that may repeat itself, or give a day in both resolutions."""

    faults: Faults
    # By first quarter-hour and length in quarter-hours.
    prices: dict[tuple[int, int], int] = field(default_factory=dict)
    count: int = 0

    def add(self, quarter: int, length: int, price: int) -> None:
        self.count += 1
        limits.check_rows(self.faults.file_name, self.count, limits.SMALL_TABLE_ROWS)
        if length not in (1, 4) or quarter % length:
            raise BadCell(
                _("the interval from %(time)s is no quarter-hour or clock hour.") % {"time": iso_start(quarter)}
            )
        if self.prices.setdefault((quarter, length), price) != price:
            raise BadCell(_("%(subject)s is given twice, with different values.") % {"subject": iso_start(quarter)})

    def result(self, source: str, notes: list[str]) -> PowerPrices:
        if not self.prices and not self.faults:
            self.faults.add(_("the file holds no values."))
        self.faults.check()
        quartered = {quarter - quarter % 4 for quarter, length in self.prices if length == 1}
        for hour in [hour for hour in quartered if (hour, 4) in self.prices]:
            by_quarter = hour >= first_quarter(_QUARTERS_SINCE)
            for key in [(hour, 4)] if by_quarter else [(hour + offset, 1) for offset in range(4)]:
                self.prices.pop(key, None)
        quarters, lengths, prices = np.array(sorted((*key, price) for key, price in self.prices.items()), np.int64).T
        return PowerPrices(quarters, prices, lengths == 4, source, notes)
