"""Tax tables: a row per bracket."""

from django.utils.translation import gettext as _

from core.tables import Column, File, ReadOptions, open_table
from market.models import Commodity, TaxRate, TaxRegime
from market.operations.taxes import TAX_RATES, tax_rate_fault

_COLUMNS = (
    Column("year", "jaar", required=True),
    Column("commodity", "product", "energiesoort", required=True),
    Column("regime", "regeling", "belastingregime"),
    Column("levy", "heffing", "belasting", required=True),
    Column("from", "vanaf", "van", "lower limit", "ondergrens", required=True),
    Column("rate", "tarief", required=True),
    Column("checked_against", "bron", "source"),
)
_COMMODITIES = {
    **dict.fromkeys(("electricity", "elektriciteit", "stroom"), Commodity.ELECTRICITY),
    **dict.fromkeys(("gas", "aardgas"), Commodity.GAS),
}
_REGIMES = {
    **{regime.value: regime for regime in TaxRegime},
    "standaard": TaxRegime.STANDARD,
    "niet-zakelijk": TaxRegime.NON_BUSINESS,
    "glastuinbouw": TaxRegime.GREENHOUSE,
}
_LEVIES = {
    **{levy.value: levy for levy in TaxRate.Levy},
    "energiebelasting": TaxRate.Levy.ENERGY_TAX,
    "vermindering": TaxRate.Levy.REDUCTION,
}


def read_tax_rates(file: File, options: ReadOptions) -> tuple[list[TaxRate], list[str]]:
    """The rates, and how the file was read."""
    rates: dict[tuple[object, ...], tuple[int, TaxRate]] = {}
    with open_table(file, _COLUMNS, options) as table:
        for row in table:
            fields = {
                "year": row.integer("year", required=True),
                "commodity": row.choice("commodity", _COMMODITIES, required=True),
                "regime": row.choice("regime", _REGIMES) or TaxRegime.STANDARD,
                "levy": row.choice("levy", _LEVIES, required=True),
                "lower_limit": row.integer("from", required=True),
                "rate": row.decimal("rate", required=True, places=6),
                "checked_against": row.text("checked_against", max_length=100),
            }
            if not row.ok:
                continue
            rate = TaxRate(**fields)
            other, earlier = rates.setdefault(TAX_RATES.key_of(rate), (row.number, rate))
            if fault := tax_rate_fault(rate):
                row.fault(fault)
            elif earlier.rate != rate.rate:
                row.fault(
                    _("%(time)s is on row %(other)s too, with a different value.") % {"time": rate, "other": other}
                )
    return [rate for _row, rate in rates.values()], table.notes
