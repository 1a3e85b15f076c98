"""The rating core beside NREL's Utilityrate5, on the same arrays."""

from collections import defaultdict
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np
from PySAM import Utilityrate5

from bench import portfolio
from bench.stage import Row, say, scratch_database, side_by_side
from billing.inputs.market import LoadedMarket
from billing.rating import inputs
from billing.rating.engine import Rating, rate
from core.dutch_calendar import first_quarter
from core.series import FEED_IN_KNOWN, OFFTAKE_KNOWN, PRICE_KNOWN, Prices, Volumes

YEAR = portfolio.YEAR
MONTHS = list(YEAR.months())
PURCHASE_FEE, GVO_PREMIUM = Decimal("0.0165"), Decimal("0.003")
_TERMS = inputs.Terms(
    valid_from=YEAR.start,
    fixed_fee=Decimal(6),
    purchase_fee=PURCHASE_FEE,
    gvo_premium=GVO_PREMIUM,
    price_interval="quarter",
)
_SETTINGS = inputs.Settings(valid_from=YEAR.start, size="large", metering="telemetry", annual_volume=Decimal(100_000))
_ACCOUNT = inputs.Account(
    contracts={1: inputs.Contract(id=1, reference="C1", product="dynamic", period=YEAR, terms=(_TERMS,))},
    supplies=(
        inputs.Supply(
            id=1,
            ean=portfolio.ean(2),
            commodity="electricity",
            contract_id=1,
            period=YEAR,
            settings=(_SETTINGS,),
            feed_in_since=YEAR.start,
        ),
    ),
)


@dataclass
class _Arrays:
    months: list[Volumes]
    day_ahead: list[Prices]

    def volumes(self, version: int) -> Volumes:
        return self.months[version]

    def prices(self, version: int) -> Prices:
        return self.day_ahead[version]


def rating_rows() -> list[Row]:
    gross, solar = portfolio.volumes(2, YEAR)
    # The peer takes one net flow per quarter-hour, so this meter never runs both ways in one.
    offtake, feed_in = np.maximum(gross - 2 * solar, 0), np.maximum(2 * solar - gross, 0)
    prices, origin = portfolio.day_ahead(YEAR), first_quarter(YEAR.start)
    cuts = [slice(first_quarter(month.start) - origin, first_quarter(month.end) - origin) for month in MONTHS]
    known = np.full(len(prices), OFFTAKE_KNOWN | FEED_IN_KNOWN, dtype=np.uint8)
    arrays = _Arrays(
        [Volumes(known[cut], offtake[cut], feed_in[cut]) for cut in cuts],
        [Prices(known[cut] & PRICE_KNOWN, prices[cut]) for cut in cuts],
    )
    with scratch_database():
        market = replace(LoadedMarket().market, power={month.start: version for version, month in enumerate(MONTHS)})

    def ours() -> Rating:
        """From the bare arrays: the totals that an import would have stored are worked out here too."""
        blocks = {
            month.start: inputs.Block(version, arrays.months[version].totals(month.start, gas=False))
            for version, month in enumerate(MONTHS)
        }
        account = replace(_ACCOUNT, meter_data={portfolio.ean(2): inputs.MeterData(blocks=blocks)})
        return rate(account, market, arrays, until=YEAR.end)

    peer = _peer()

    def theirs() -> Any:
        """From the same arrays to an amount per quarter-hour."""
        peer.Load.load, peer.SystemOutput.gen = (offtake / 250).tolist(), (feed_in / 250).tolist()
        peer.ElectricityRates.ur_ts_buy_rate = (prices / 1e6 + float(PURCHASE_FEE)).tolist()
        peer.ElectricityRates.ur_ts_sell_rate = (prices / 1e6 - float(PURCHASE_FEE - 2 * GVO_PREMIUM)).tolist()
        peer.execute(0)
        return peer.Outputs.year1_hourly_salespurchases_with_system

    ours_seconds, peer_seconds = side_by_side(ours, theirs, rounds=200)
    _, bare_seconds = side_by_side(ours, lambda: peer.execute(0), rounds=50)
    say(f"PySAM's calculation alone, without handing it the arrays, takes {bare_seconds * 1000:.1f} ms")

    energy: defaultdict[int, Decimal] = defaultdict(Decimal)
    for line in ours().lines:
        if line.component in ("supply", "feed_in"):
            energy[line.period.start.month - 1] += line.amount
    # The peer knows no summer time, so its quarter-hour amounts are summed over Dutch months.
    charges = -np.array(theirs())
    worst = max(abs(float(energy[month]) - charges[cut].sum()) for month, cut in enumerate(cuts))
    say(f"{len(ours().lines)} lines; energy amounts differ by at most € {worst:.4f} a month")
    ratio = peer_seconds / ours_seconds
    return [
        Row(
            f"rating a connection-year (amounts agree within € {worst:.4f} a month)",
            f"{ours_seconds * 1000:.2f} ms",
            f"PySAM {peer_seconds * 1000:.1f} ms",
            f"{ratio:.1f} times faster",
            "10 times faster",
            ratio >= 10 and worst <= 0.01,
        )
    ]


def _peer() -> Any:
    """Net billing at quarter-hour buy and sell rates, for one year."""
    model, always = Utilityrate5.new(), [[1] * 24] * 12
    model.Lifetime.assign({"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0})
    model.SystemOutput.degradation = [0]
    model.ElectricityRates.assign(
        {
            "en_electricity_rates": 1,
            "ur_metering_option": 2,
            "ur_en_ts_buy_rate": 1,
            "ur_en_ts_sell_rate": 1,
            "ur_ec_tou_mat": [[1, 1, 1e38, 0, 0, 0]],
            "ur_ec_sched_weekday": always,
            "ur_ec_sched_weekend": always,
            "ur_dc_enable": 0,
        }
    )
    return model
