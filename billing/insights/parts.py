from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property

from billing.inputs.account import contracts_account
from billing.inputs.digest import digest
from billing.inputs.market import LoadedMarket
from billing.inputs.records import load_records
from billing.pricing import Pricer
from billing.rating.inputs import Supply
from billing.rating.timeline import groups

# Supplies that can only be priced together: one connection's, or a tax cluster's.
Group = tuple[Supply, ...]


class CustomerInputs:
    def __init__(self, customer_id: int) -> None:
        self.customer_id = customer_id
        self.market = LoadedMarket()
        self._records = load_records([customer_id])[customer_id]
        self.connection_ids: dict[int, int] = {row["id"]: row["connection_id"] for row in self._records.supplies}

    @cached_property
    def version(self) -> str:
        """Of everything but meter data."""
        return digest(self._records, self.market.stamp(date.max))

    @cached_property
    def groups(self) -> list[Group]:
        return list(groups(contracts_account(self._records)).values())

    def connections_of(self, part: Sequence[Group]) -> set[int]:
        return {self.connection_ids[supply.id] for group in part for supply in group}

    def pricer(self, part: Sequence[Group]) -> Pricer:
        """For these supplies, and for all that they are taxed with."""
        wanted = {supply.id for group in part for supply in group}
        ids = {supply.id for group in self.groups if any(each.id in wanted for each in group) for supply in group}
        records = replace(self._records, supplies=[row for row in self._records.supplies if row["id"] in ids])
        return Pricer(self.customer_id, market=self.market, records=records)


def in_parts(chosen: Sequence[Group], size: int) -> list[Sequence[Group]]:
    return [chosen[start : start + size] for start in range(0, len(chosen), size)]
