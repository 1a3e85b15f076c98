"""Each product is a choice of tariffs and defaults. The other rules never ask which product they serve."""

from billing.rating.products.base import Product
from billing.rating.products.duurzaamplus import DuurzaamPlus
from billing.rating.products.dynamic import Dynamic
from billing.rating.products.fixed import Fixed
from billing.rating.products.marktvast import MarktVast

PRODUCTS: dict[str, Product] = {
    "marktvast": MarktVast(),
    "duurzaamplus": DuurzaamPlus(),
    "fixed": Fixed(),
    "dynamic": Dynamic(),
}
