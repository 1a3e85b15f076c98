from billing.rating.inputs import Register, Settings
from billing.rating.products.base import Product, Quote, SpotTariff, Tariff
from core.indices import off_peak_index, unit_price
from core.money import rounded


class DuurzaamPlus(Product):
    def offtake(self, quote: Quote, register: Register) -> Tariff:
        return _tariff(quote, register, "markup")

    def feed_in(self, quote: Quote, register: Register) -> Tariff | SpotTariff:
        if self.feeds_in_per_interval(quote.settings):
            return SpotTariff(quote.term("feed_in_markup_spot"), hourly=False, facts={})
        return _tariff(quote, register, "feed_in_markup")

    def feeds_in_per_interval(self, settings: Settings) -> bool:
        return settings.metering == "telemetry"


def _tariff(quote: Quote, register: Register, markups: str) -> Tariff:
    if register == "single":
        share = quote.term("single_normal_share")
        normal, off_peak = _tariff(quote, "normal", markups), _tariff(quote, "off_peak", markups)
        return Tariff(
            rounded(share * normal.price + (1 - share) * off_peak.price, 6),
            {
                "rule": "weighted",
                "share": share,
                "normal": {**normal.facts, "tariff": normal.price},
                "off_peak": {**off_peak.facts, "tariff": off_peak.price},
            },
        )
    if register == "off_peak":
        base, peak = quote.fixed_index("power_base"), quote.fixed_index("power_peak")
        value = off_peak_index(base=base.value, peak=peak.value, year=quote.year)
        facts = quote.index_facts("power_off_peak", value, base.version, peak.version)
        facts.update(base_index=base.value, peak_index=peak.value)
    else:
        product = "ttf" if register == "gas" else "power_peak"
        index = quote.fixed_index(product)
        value, facts = index.value, quote.index_facts(product, index.value, index.version)
    per_unit, markup = unit_price(value, gas=register == "gas"), quote.term(f"{markups}_{register}")
    facts.update(rule="index_plus_markup", index_per_unit=per_unit, markup=markup)
    return Tariff(rounded(per_unit + markup, 6), facts)
