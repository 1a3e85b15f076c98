"""Each kind of line as formulas: its quantity, its unit price and what is owed."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _

from billing.documents.workbook.formulas import Formula, formula, highest, lowest, total
from billing.documents.workbook.quarters import Quarters
from billing.documents.workbook.sheets import Workings
from billing.documents.workbook.tariffs import tariff
from billing.documents.workbook.volumes import volume
from billing.models import Component, InvoiceLine
from billing.rating.volume_band import LOWER_SHARE, SPOT_SURCHARGE, UPPER_SHARE


class Recipe(NamedTuple):
    quantity: Formula
    unit_price: Formula
    # None where it is simply quantity × unit price, in cents.
    amount: Formula | None = None


class Recipes:
    """Give it an invoice's lines in order: taxes and GvOs then refer to the offtake above them."""

    def __init__(self, workings: Workings, quarters: Quarters) -> None:
        self._workings, self._quarters = workings, quarters
        self._given, self._step = workings.given, workings.step
        self._offtake: defaultdict[str, list[tuple[InvoiceLine, Formula]]] = defaultdict(list)

    def of(self, line: InvoiceLine) -> Recipe:
        by_component: dict[str, Callable[[InvoiceLine], Recipe]] = {
            Component.SUPPLY: self._energy,
            Component.FEED_IN: self._energy,
            Component.NETTING: self._energy,
            Component.ENERGY_TAX: self._bracket,
            Component.ODE: self._bracket,
            Component.TAX_REDUCTION: self._reduction,
            Component.VOLUME_BAND: self._band,
            Component.GVO: self._gvo,
            Component.GVO_CREDIT: self._gvo_credit,
        }
        if line.facts and line.component in by_component:
            return by_component[line.component](line)
        return self._monthly(line) if "days" in line.facts else self._as_billed(line)

    def _as_billed(self, line: InvoiceLine) -> Recipe:
        quantity = self._given(_("quantity"), line.owed_quantity, line.get_unit_display())
        return Recipe(quantity, self._given(_("unit price"), line.unit_price, "€"))

    def _energy(self, line: InvoiceLine) -> Recipe:
        quantity = volume(self._workings, self._quarters, line)
        if line.component == Component.SUPPLY:
            self._offtake[line.ean].append((line, quantity))
        if line.facts["rule"] == "spot":
            return self._per_interval(line, quantity)
        return Recipe(quantity, tariff(self._workings, line))

    def _per_interval(self, line: InvoiceLine, quantity: Formula) -> Recipe:
        facts, is_offtake, label = line.facts, line.component == Component.SUPPLY, _("value at day-ahead prices")
        if line.pk in self._quarters.market_values:
            market = self._step(label, self._quarters.market_values[line.pk], 6, "€")
        else:
            market = self._given(label, facts["market_value"], "€")
        if "gvo_premium" in facts:
            premium = self._given(_("GvO premium"), facts["gvo_premium"], "€/kWh")
            fee = self._given(_("purchase fee"), facts["purchase_fee"], "€/kWh")
            markup = self._step(_("markup"), premium * 2 - fee, 6, "€/kWh")
        else:
            markup = self._given(_("markup"), facts["markup"], "€/kWh")
        value = market + quantity * markup if is_offtake else market - quantity * markup
        value = self._step(_("value with the markup"), value, 6, "€")
        if floor := facts.get("floor"):
            share = self._given(_("legal minimum, as a share of the offtake tariff"), floor["share"])
            cost = self._given(_("cost of the same volumes as offtake"), floor["offtake"], "€")
            value = self._step(_("value with the legal minimum"), highest(value, share * cost, 0), 6, "€")
        owed = value if is_offtake else -value
        return Recipe(quantity, (owed / quantity).rounded(6) if quantity.value else formula(0), owed.rounded(2))

    def _offtake_of(self, line: InvoiceLine, eans: Sequence[str], billed: Decimal) -> Formula:
        """The supply lines of the same days, if this workbook has them all."""
        parts = [cell for ean in eans for supply, cell in self._offtake[ean] if supply.start_date in line.period]
        unit = "kWh" if line.component == Component.GVO else line.get_unit_display()
        if parts and total(parts).value == billed:
            return self._step(_("offtake"), total(parts), 3, unit)
        return self._given(_("offtake"), billed, unit)

    def _bracket(self, line: InvoiceLine) -> Recipe:
        facts, unit = line.facts, line.get_unit_display()
        if line.owed_quantity < 0 or "offtake" not in facts:
            return self._as_billed(line)  # Tax that another system charged is refunded.
        taxed = self._offtake_of(line, facts.get("cluster", [line.ean]), Decimal(facts["offtake"]))
        if Decimal(facts.get("netted", 0)):
            taxed -= self._given(_("netted feed-in"), facts["netted"], unit)
        before = self._given(_("taxed earlier in the tax period"), facts["taxed_before"], unit)
        lower = self._given(_("the bracket's lower limit for a whole year"), line.detail, unit)
        if facts["days"] != facts["year_days"]:
            supplied = self._given(_("days of supply"), facts["days"])
            scaled = lower * supplied / self._given(_("days in the year"), facts["year_days"])
            lower = self._step(_("lower limit"), scaled.rounded(3), 3, unit)
        reached = before + taxed
        if facts["upper"] is not None:
            reached = lowest(reached, self._given(_("upper limit"), facts["upper"], unit))
        within = self._step(
            _("volume in this bracket"), highest(reached - highest(before, lower), 0).rounded(3), 3, unit
        )
        return Recipe(within, self._given(_("tax rate"), line.unit_price, f"€/{unit}"))

    def _reduction(self, line: InvoiceLine) -> Recipe:
        facts = line.facts
        yearly = self._given(_("reduction for a whole year"), facts["yearly_amount"], "€")
        year = self._given(_("days in the year"), facts["year_days"])
        before = self._given(_("days of supply this year before the period"), facts["days_before"])
        through = self._given(_("days of supply this year through the period"), facts["days_through"])
        amount = (yearly * before / year).rounded(2) - (yearly * through / year).rounded(2)
        return Recipe(before - through, (yearly / year).rounded(6), amount)

    def _monthly(self, line: InvoiceLine) -> Recipe:
        price, stored = self._a_month(line), line.facts["days"]
        months, amounts = [], []
        if whole := sum(days == length for days, length in stored):
            months.append(self._given(_("whole months"), whole))
            amounts.append(months[0] * price.rounded(2))
        for days, length in stored:
            if days != length:
                part, month = self._given(_("days of supply"), days), self._given(_("days in that month"), length)
                months.append(part / month)
                amounts.append((price * part / month).rounded(2))
        return Recipe(total(months).rounded(6), price, total(amounts))

    def _a_month(self, line: InvoiceLine) -> Formula:
        facts = line.facts
        if line.component == Component.CAPACITY:
            capacity = self._given(_("highest winter hour"), facts["winter_peak"], "Nm³/h")
            if facts["contracted"] is not None:
                capacity = highest(capacity, self._given(_("contracted capacity"), facts["contracted"], "Nm³/h"))
            amount = (capacity * self._given(_("price per Nm³/h a year"), facts["price"], "€") / 12).rounded(2)
        elif line.component == Component.TAX_ADVANCE:
            amount = (self._given(_("expected tax of a year"), facts["expected_year"], "€") / 12).rounded(2)
        elif "expected_year" in facts:
            amount = highest(
                (self._given(_("expected cost of a year"), facts["expected_year"], "€") / 12).rounded(0), 0
            )
        else:
            return self._given(_("amount a month"), line.unit_price, "€")
        return self._step(_("amount a month"), amount, 2, "€")

    def _band(self, line: InvoiceLine) -> Recipe:
        facts, unit = line.facts, line.get_unit_display()
        contracted = self._given(_("contracted volume"), facts["contracted"], unit)
        actual = self._given(_("offtake"), facts["actual"], unit)
        mean_tariff = self._given(_("mean tariff"), facts["tariff"], f"€/{unit}")
        spot = self._given(_("mean spot price"), facts["spot"], f"€/{unit}")
        if facts["above"]:
            outside, price = actual - contracted * UPPER_SHARE, spot * (1 + SPOT_SURCHARGE) - mean_tariff
        else:
            outside, price = contracted * LOWER_SHARE - actual, mean_tariff - spot * (1 - SPOT_SURCHARGE)
        return Recipe(outside.rounded(3), price.rounded(6))

    def _gvo(self, line: InvoiceLine) -> Recipe:
        offtake = self._offtake_of(line, [line.ean], line.owed_quantity.scaleb(3))
        return Recipe(offtake / 1000, self._given(_("GvO price"), line.unit_price, "€/MWh"))

    def _gvo_credit(self, line: InvoiceLine) -> Recipe:
        facts = line.facts
        if line.detail == "surplus":
            sales = [
                (self._given(_("GvOs sold"), sold), self._given(_("sale price"), each, "€/MWh"))
                for sold, each in facts["sales"]
            ]
            quantity = total(sold for sold, _each in sales)
            mean = (total(sold * each for sold, each in sales) / quantity).rounded(6)
            price = self._step(_("mean sale price"), mean, 6, "€/MWh")
        else:
            if line.detail == "own":
                needed = self._given(_("GvOs needed"), facts["needed"])
                quantity = lowest(needed, self._given(_("GvOs produced"), facts["produced"]))
            else:
                quantity = self._given(_("feed-in"), -line.owed_quantity, "MWh")
            price = self._given(_("GvO price"), facts["gvo_price"], "€/MWh")
        return Recipe(-quantity, price - self._given(_("handling fee"), facts["handling_fee"], "€/MWh"))
