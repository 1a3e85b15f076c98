from core.quarters import Mask
from core.series import PRICE_KNOWN, Prices

# A price that a block carried over from the version before. The others came with the block's own import.
KEPT = 16


def own_prices(prices: Prices) -> Mask:
    own: Mask = (prices.flags & (PRICE_KNOWN | KEPT)) == PRICE_KNOWN
    return own
