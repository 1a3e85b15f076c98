"""The tax tables and VAT rates that a fresh database starts with."""

import csv
import hashlib
from datetime import date
from decimal import Decimal
from importlib.resources import files

from django.db import transaction

from core.models import Import
from market.models import TaxRate, VatRate

_VAT_RATES = {date(2012, 10, 1): 21, date(2022, 7, 1): 9, date(2023, 1, 1): 21}


@transaction.atomic
def seed_reference_data() -> None:
    """Add the shipped tax years that this database has never had. What staff entered is left alone."""
    if not VatRate.objects.exists():
        VatRate.objects.bulk_create(VatRate(valid_from=day, percent=Decimal(rate)) for day, rate in _VAT_RATES.items())
    content = (files("market") / "data" / "taxes.csv").read_bytes()
    known_years = set(TaxRate.objects.values_list("year", flat=True))
    rows = [row for row in csv.DictReader(content.decode().splitlines()) if int(row["year"]) not in known_years]
    if not rows:
        return
    origin = Import.objects.create(
        kind=Import.Kind.TAXES, file_name="taxes.csv", sha256=hashlib.sha256(content).hexdigest(), new=len(rows)
    )
    TaxRate.objects.bulk_create(
        TaxRate(
            origin=origin,
            year=int(row["year"]),
            commodity=row["commodity"],
            regime=row["regime"],
            levy=row["levy"],
            lower_limit=int(row["from"]),
            rate=Decimal(row["rate"]),
            checked_against=row["checked_against"],
        )
        for row in rows
    )
