from market.models.law import NettingLaw, VatRate
from market.models.prices import DayPrice, PowerPriceBlock
from market.models.taxes import Commodity, TaxRate, TaxRegime

__all__ = ["Commodity", "DayPrice", "NettingLaw", "PowerPriceBlock", "TaxRate", "TaxRegime", "VatRate"]
