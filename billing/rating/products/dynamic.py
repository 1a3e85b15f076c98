from billing.rating.inputs import Register, Settings
from billing.rating.products.base import Product, Quote, SpotTariff
from core.money import ZERO


class Dynamic(Product):
    default_netting = "tax"
    always_tax_advance = True

    def offtake(self, quote: Quote, register: Register) -> SpotTariff:
        fee = quote.term("purchase_fee")
        return SpotTariff(fee, quote.terms.price_interval == "hour", {"purchase_fee": fee})

    def feed_in(self, quote: Quote, register: Register) -> SpotTariff:
        fee, premium = quote.term("purchase_fee"), quote.terms.gvo_premium or ZERO
        facts = {"purchase_fee": fee, "gvo_premium": premium}
        return SpotTariff(2 * premium - fee, quote.terms.price_interval == "hour", facts)

    def feeds_in_per_interval(self, settings: Settings) -> bool:
        return True
