"""Which terms belong to which product, and which of them a connection cannot do without."""

from collections.abc import Sequence

from contracts.models import Offer, Product, SupplySettings, TermsFields
from market.models import Commodity

_COMMON = ("fixed_fee", "feed_in_fee", "netting", "gvo_price", "gvo_handling_fee", "gvo_credit")
UNIT_MARKUPS = ("markup_normal", "markup_off_peak", "markup_single", "markup_gas")

TERMS_FIELDS: dict[str, tuple[str, ...]] = {
    Product.MARKTVAST: (
        *_COMMON,
        "procurement_months",
        *UNIT_MARKUPS,
        "markup_percent",
        "feed_in_rule",
        "feed_in_share",
        "surplus_share",
        "volume_band",
        "capacity_price",
    ),
    Product.DUURZAAMPLUS: (
        *_COMMON,
        "procurement_months",
        "markup_normal",
        "markup_off_peak",
        "markup_gas",
        "feed_in_markup_normal",
        "feed_in_markup_off_peak",
        "feed_in_markup_spot",
        "single_normal_share",
    ),
    Product.FIXED: _COMMON,
    Product.DYNAMIC: (*_COMMON, "purchase_fee", "gvo_premium", "price_interval"),
}
ALL_TERMS_FIELDS = tuple(field.name for field in TermsFields._meta.fields)
PRICE_FIELDS = ("normal", "off_peak", "single", "gas", "feed_in")


def registers_of(commodity: str, settings: SupplySettings) -> tuple[str, ...]:
    """A connection's offtake registers, named like the fields of a fixed price."""
    if commodity == Commodity.GAS:
        return ("gas",)
    return ("normal", "off_peak") if settings.registers == SupplySettings.Registers.DOUBLE else ("single",)


def needed_terms(product: str, terms: TermsFields, register: str) -> tuple[str, ...]:
    """The terms without which offtake on this register has no tariff. A fixed price is not among the terms."""
    if product == Product.DYNAMIC:
        return ("purchase_fee",)
    if product == Product.FIXED or terms.markup_percent is not None:
        return ()
    if product == Product.DUURZAAMPLUS and register == "single":
        return ("markup_normal", "markup_off_peak", "single_normal_share")
    return (f"markup_{register}",)


def offer_covers(offer: Offer, registers: Sequence[str]) -> bool:
    """Whether the offer has a tariff for each of these registers."""
    if offer.product == Product.DYNAMIC and "gas" in registers:
        return False
    needed = [name for register in registers for name in needed_terms(offer.product, offer, register)]
    return all(getattr(offer, name) is not None for name in (registers if offer.product == Product.FIXED else needed))
