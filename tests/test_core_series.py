from datetime import date
from decimal import Decimal

import numpy as np
import pytest
from django.db import IntegrityError, transaction
from django.db.models import Sum
from hypothesis import given
from hypothesis import strategies as st

from core.dutch_calendar import normal_mask, quarter_count, slots_in_month
from core.money import cents, divide_rounded
from core.periods import Period
from core.series import OFFTAKE_KNOWN, Volumes, pack, unpack
from market.models import TaxRate


def day(*parts):
    return Period.inclusive(date(*parts), date(*parts))


@given(st.lists(st.integers(-(2**62), 2**62), min_size=1, max_size=40))
def test_packing_keeps_every_value(values):
    flags = np.arange(len(values), dtype=np.uint8)
    back_flags, (back, zeros) = unpack(pack(flags, [np.array(values), np.zeros(len(values), dtype=np.int64)]))
    assert (back_flags.tolist(), back.tolist(), zeros.any()) == (flags.tolist(), values, False)


def test_even_noise_takes_less_than_ten_bytes_an_interval():
    offtake, feed_in = np.random.default_rng(1).integers(0, 2**31, (2, 2976))
    assert len(Volumes(np.full(2976, OFFTAKE_KNOWN, dtype=np.uint8), offtake, feed_in).pack()) < 10 * 2976


@pytest.mark.parametrize(("period", "power", "gas"), [(day(2025, 3, 30), 92, 96), (day(2025, 10, 25), 96, 100)])
def test_the_clock_change_falls_in_the_gas_day_before(period, power, gas):
    assert (quarter_count(period), quarter_count(period, gas=True)) == (power, gas)


@pytest.mark.parametrize(
    ("period", "hours", "normal_quarters"),
    [
        (day(2025, 4, 18), "07-23", 64),  # Good Friday
        (day(2025, 5, 5), "07-21", 56),
        (day(2025, 4, 21), "07-23", 0),  # Easter Monday
        (day(2025, 4, 21), "exchange", 48),
        (day(2026, 4, 27), "07-23", 0),
        (day(2025, 5, 29), "07-23", 0),  # Ascension
        (day(2025, 6, 9), "07-23", 0),  # Whit Monday
        (day(2025, 6, 7), "exchange", 0),
    ],
)
def test_normal_hours(period, hours, normal_quarters):
    assert normal_mask(period.start.replace(day=1), hours)[slots_in_month(period)].sum() == normal_quarters


def test_halves_round_away_from_zero():
    assert [str(cents(Decimal(text))) for text in ("0.005", "-0.005", "-0.004")] == ["0.01", "-0.01", "0.00"]
    assert [divide_rounded(n, 2) for n in (1, -1, 3, -3)] == [1, -1, 2, -2]


@pytest.mark.django_db
def test_sums_in_the_database_are_exact():
    rates = TaxRate.objects.all()
    assert rates.aggregate(total=Sum("rate"))["total"] == sum(rate.rate for rate in rates) > 0


@pytest.mark.django_db
def test_a_stored_input_can_only_be_superseded():
    rates = TaxRate.objects.filter(year=2025)
    for attempt in (lambda: rates.update(rate=Decimal(1)), rates.delete):
        with pytest.raises(IntegrityError, match="never changed"), transaction.atomic():
            attempt()
    assert rates.update(is_current=False) > 0
