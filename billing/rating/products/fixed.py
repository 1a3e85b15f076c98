from billing.rating.holds import Missing
from billing.rating.inputs import Register
from billing.rating.products.base import Product, Quote, Tariff
from core.money import rounded


class Fixed(Product):
    def offtake(self, quote: Quote, register: Register) -> Tariff:
        return _agreed(quote, register)

    def feed_in(self, quote: Quote, register: Register) -> Tariff:
        return _agreed(quote, "feed_in")


def _agreed(quote: Quote, column: str) -> Tariff:
    if quote.price is None or (price := getattr(quote.price, column)) is None:
        raise Missing("missing_term", contract=quote.contract.reference, term=f"prices.{column}")
    facts = {"rule": "fixed_price", "price_from": quote.price.valid_from, "price_version": quote.price.version}
    return Tariff(rounded(price, 6), facts)
