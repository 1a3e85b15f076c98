"""What a change would do, found by trying it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils import timezone

from billing.models import Component
from billing.preview import Effect, effect_of
from billing.queries.sample_month import SampleMonth, sample_month
from billing.wording import hold_sentence
from contracts.changes import NeedsCorrection
from contracts.models import Customer
from contracts.operations.procurement import update_indices

LINES_SHOWN = 25


@dataclass(frozen=True)
class SampleChange:
    day: date
    before: SampleMonth
    after: SampleMonth

    @property
    def rows(self) -> list[tuple[str, Decimal | None, Decimal | None]]:
        before, after = ({} if sample.unknown else sample.components for sample in (self.before, self.after))
        return [(name, before.get(name), after.get(name)) for name in Component.values if name in before | after]

    @property
    def unknown(self) -> list[str]:
        return list(dict.fromkeys(self.after.unknown + self.before.unknown))[:3]


@dataclass(frozen=True)
class CustomerEffect:
    customer: Customer
    effect: Effect
    sample: SampleChange | None

    @property
    def difference(self) -> Decimal:
        return self.effect.net_after - self.effect.net_before

    @property
    def lines(self) -> Sequence[object]:
        return self.effect.lines[:LINES_SHOWN]

    @property
    def more_lines(self) -> int:
        return max(len(self.effect.lines) - LINES_SHOWN, 0)

    @property
    def holds(self) -> list[str]:
        sentences = (hold_sentence(hold.reason, hold.details) for hold in self.effect.new_holds)
        return list(dict.fromkeys(sentences))[:LINES_SHOWN]


@dataclass(frozen=True)
class Preview:
    effects: list[CustomerEffect]
    # Why the change must be confirmed as a correction, if it must.
    correction: str = ""


def preview(customers: Sequence[Customer], change: Callable[[bool], object], sample_day: date | None) -> Preview:
    """`change` is told whether it may reprice invoiced days. It is always rolled back."""
    try:
        return Preview([_effect(customer, lambda: change(False), sample_day) for customer in customers])
    except NeedsCorrection as refusal:
        return Preview([_effect(customer, lambda: change(True), sample_day) for customer in customers], str(refusal))


def _effect(customer: Customer, change: Callable[[], object], day: date | None) -> CustomerEffect:
    return CustomerEffect(customer, effect_of(customer.pk, change), _sample(customer, change, day) if day else None)


@transaction.atomic
def _sample(customer: Customer, change: Callable[[], object], day: date) -> SampleChange:
    # Also before the change, since the procurement lock must be taken before a customer's.
    update_indices(today=timezone.localdate())
    before = sample_month(customer.pk, day)
    change()
    update_indices(today=timezone.localdate())
    after = sample_month(customer.pk, day)
    transaction.set_rollback(True)
    return SampleChange(day, before, after)
