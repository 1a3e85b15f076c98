"""Turns a customer's rows and meter data into the rating core's `Account`."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, TypeVar

from billing.inputs.records import Records, Row, Tally, by_key, current_readings, relevant_blocks
from billing.rating import inputs
from core.periods import Period
from metering.models.intervals import TOTALS_COLUMNS, totals_from_row

_Input = TypeVar("_Input")


@dataclass(frozen=True)
class LoadedAccount:
    account: inputs.Account
    blocks: Tally
    readings: Tally


def from_row(kind: type[_Input], row: Mapping[str, Any], **overrides: Any) -> _Input:
    """An input dataclass from a row whose columns have the same names. Its `version` is the row's id."""
    names = kind.__dataclass_fields__  # type: ignore[attr-defined]
    values = {name: row[name] for name in names if name in row}
    if "version" in names:
        values["version"] = row.get("id") or 0
    return kind(**{**values, **overrides})


def contracts_account(records: Records) -> inputs.Account:
    """The account without meter data."""
    terms, prices = by_key(records.terms, "contract_id"), by_key(records.prices, "contract_id")
    settings, advances = by_key(records.settings, "supply_id"), by_key(records.advances, "supply_id")
    customer = records.customer
    scheme = Period.inclusive(customer["small_business_start_date"] or date.min, customer["small_business_end_date"])
    return inputs.Account(
        contracts={
            row["id"]: from_row(
                inputs.Contract,
                row,
                period=Period.inclusive(row["start_date"], row["end_date"]),
                terms=tuple(from_row(inputs.Terms, version) for version in terms[row["id"]]),
                prices=tuple(from_row(inputs.FixedPrice, version) for version in prices[row["id"]]),
            )
            for row in records.contracts
        },
        supplies=tuple(_supply(row, settings[row["id"]], advances[row["id"]]) for row in records.supplies),
        small_business=scheme if customer["small_business_scheme"] else None,
    )


def load_account(records: Records, until: date) -> LoadedAccount:
    supplies = {row["connection_id"]: row for row in records.supplies}
    blocks: defaultdict[int, dict[date, inputs.Block]] = defaultdict(dict)
    rows = (
        relevant_blocks(supplies, until).order_by("month").values_list("connection_id", "month", "id", *TOTALS_COLUMNS)
    )
    for connection_id, month, version, *totals in rows:
        gas = supplies[connection_id]["connection__commodity"] == "gas"
        blocks[connection_id][month] = inputs.Block(version, totals_from_row(totals, gas=gas))
    readings = defaultdict(list)
    read = records.read_connection_ids
    for reading in current_readings(read).order_by("date", "id").values() if read else ():
        readings[reading["connection_id"]].append(from_row(inputs.Reading, reading))
    # A meter's row comes once for each contract that its connection has been under.
    meters = by_key(list({row["id"]: row for row in records.meters}.values()), "connection_id")
    meter_data = {
        supply["connection__ean"]: inputs.MeterData(
            blocks=blocks.get(id_, {}),
            readings=tuple(readings.get(id_, ())),
            meters=tuple(from_row(inputs.Meter, row) for row in meters[id_]),
        )
        for id_, supply in supplies.items()
    }
    return LoadedAccount(
        replace(contracts_account(records), meter_data=meter_data),
        blocks={id_: (len(found), sum(block.version for block in found.values())) for id_, found in blocks.items()},
        readings={id_: (len(found), sum(row.version for row in found)) for id_, found in readings.items()},
    )


def _supply(row: Row, settings: list[Row], advances: list[Row]) -> inputs.Supply:
    takeover = None
    if row["billed_from"]:
        opening = {name.removeprefix("opening_"): value for name, value in row.items() if name.startswith("opening_")}
        takeover = from_row(inputs.Takeover, opening, billed_from=row["billed_from"])
    return inputs.Supply(
        id=row["id"],
        ean=row["connection__ean"],
        commodity=row["connection__commodity"],
        contract_id=row["contract_id"],
        period=Period.inclusive(row["start_date"], row["end_date"]),
        feed_in_since=row["feed_in_since"],
        settings=tuple(from_row(inputs.Settings, version, profile=version["profile"].upper()) for version in settings),
        advances=tuple(from_row(inputs.Advance, version) for version in advances),
        takeover=takeover,
    )
