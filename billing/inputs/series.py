from collections import OrderedDict
from collections.abc import Sequence

from core.series import Prices, Volumes
from market.models import PowerPriceBlock
from metering.models import IntervalBlock

_BLOCKS_PER_QUERY = 100
_BLOCKS_KEPT = 400


class StoredSeries:
    """Fetches arrays by version when a rule asks for them, and keeps a bounded number in memory.

    `expected` lists the interval blocks in the order they are likely to be asked for, so they come many at a time.
    """

    def __init__(self, expected: Sequence[int] = (), prices: dict[int, Prices] | None = None) -> None:
        self._expected = list(expected)
        self._places = {version: place for place, version in enumerate(self._expected)}
        self._prices = {} if prices is None else prices
        self._packed: dict[int, bytes | memoryview] = {}
        self._volumes: OrderedDict[int, Volumes] = OrderedDict()

    def volumes(self, version: int) -> Volumes:
        if version not in self._volumes:
            if version not in self._packed:
                place = self._places.get(version)
                wanted = [version] if place is None else self._expected[place : place + _BLOCKS_PER_QUERY]
                self._packed = dict(IntervalBlock.objects.filter(pk__in=wanted).values_list("id", "data"))
            self._volumes[version] = Volumes.unpack(self._packed[version])
            if len(self._volumes) > _BLOCKS_KEPT:
                self._volumes.popitem(last=False)
        return self._volumes[version]

    def prices(self, version: int) -> Prices:
        if version not in self._prices:
            self._prices[version] = PowerPriceBlock.objects.get(pk=version).prices()
        return self._prices[version]
