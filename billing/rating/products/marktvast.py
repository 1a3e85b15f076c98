from decimal import Decimal

from billing.rating.inputs import Register
from billing.rating.lines import Facts
from billing.rating.products.base import Product, Quote, Tariff
from core.indices import unit_price
from core.money import rounded

INDEX_OF = {"normal": "power_peak", "off_peak": "power_base", "single": "power_base", "gas": "ttf"}
FEED_IN_SHARE = Decimal("0.5")
SURPLUS_SHARE = Decimal("0.8")


class MarktVast(Product):
    default_feed_in_fee = Decimal("4.95")
    has_volume_band = True

    def offtake(self, quote: Quote, register: Register) -> Tariff:
        index, markup, facts = _parts(quote, register)
        return Tariff(rounded(index + markup, 6), {"rule": "index_plus_markup", **facts})

    def feed_in(self, quote: Quote, register: Register) -> Tariff:
        index, markup, facts = _parts(quote, register)
        terms, less_markup = quote.terms, rounded(index - markup, 6)
        if quote.settings.size == "small":
            share = SURPLUS_SHARE if terms.surplus_share is None else terms.surplus_share
            offtake = self.offtake(quote, register).price
            if (surplus := rounded(share * offtake, 6)) > less_markup:
                return Tariff(surplus, {"rule": "share_of_offtake", **facts, "share": share, "offtake_tariff": offtake})
        elif terms.feed_in_rule == "share":
            share = FEED_IN_SHARE if terms.feed_in_share is None else terms.feed_in_share
            return Tariff(rounded(share * index, 6), {"rule": "share_of_index", **facts, "share": share})
        return Tariff(less_markup, {"rule": "index_minus_markup", **facts})


def _parts(quote: Quote, register: Register) -> tuple[Decimal, Decimal, Facts]:
    """The index and the markup per unit."""
    index = quote.fixed_index(INDEX_OF[register])
    per_unit = unit_price(index.value, gas=register == "gas")
    facts = quote.index_facts(INDEX_OF[register], index.value, index.version)
    if (percent := quote.terms.markup_percent) is None:
        markup = quote.term(f"markup_{register}")
    else:
        markup, facts["markup_percent"] = per_unit * percent / 100, percent
    return per_unit, markup, {**facts, "index_per_unit": per_unit, "markup": markup}
