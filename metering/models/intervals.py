from collections.abc import Sequence
from datetime import date

from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts.models import Connection
from core.models import Revision
from core.series import Totals, Volumes

# The columns behind a `Totals`, in the order that `totals_from_row` reads.
TOTALS_COLUMNS = (
    "offtake",
    "feed_in",
    "offtake_07_23",
    "offtake_07_21",
    "offtake_exchange",
    "feed_in_07_23",
    "feed_in_07_21",
    "feed_in_exchange",
    "peak_hour",
    "missing_offtake",
    "missing_feed_in",
    "estimated",
)


def totals_from_row(row: Sequence[int], *, gas: bool) -> Totals:
    normal_offtake, normal_feed_in = ((), ()) if gas else (tuple(row[2:5]), tuple(row[5:8]))
    return Totals(row[0], row[1], normal_offtake, normal_feed_in, row[8], row[9], row[10], row[11])


class IntervalBlock(Revision):
    """One connection's interval data for one month; for gas, a month of gas days.

    The totals, in Wh or thousandths of a Nm³, are derived from the data, so that lists and sums need not unpack it.
    """

    connection = models.ForeignKey(Connection, models.PROTECT, related_name="blocks", verbose_name=_("connection"))
    month = models.DateField(_("month"))
    data = models.BinaryField()

    offtake = models.BigIntegerField()
    feed_in = models.BigIntegerField()
    offtake_07_23 = models.BigIntegerField()
    offtake_07_21 = models.BigIntegerField()
    offtake_exchange = models.BigIntegerField()
    feed_in_07_23 = models.BigIntegerField()
    feed_in_07_21 = models.BigIntegerField()
    feed_in_exchange = models.BigIntegerField()
    peak_hour = models.BigIntegerField()
    # The highest mean power over one interval, in W or thousandths of a Nm³/h.
    peak_power = models.BigIntegerField()
    # Counts of quarter-hours.
    missing_offtake = models.SmallIntegerField()
    missing_feed_in = models.SmallIntegerField()
    estimated = models.SmallIntegerField()

    class Meta:
        verbose_name = _("month of interval data")
        verbose_name_plural = _("interval data")
        constraints = [
            models.UniqueConstraint(
                fields=["connection", "month"], condition=models.Q(is_current=True), name="one_interval_block"
            )
        ]

    def __str__(self) -> str:
        return f"{self.connection} {self.month:%Y-%m}"

    @classmethod
    def build(cls, *, connection: Connection, month: date, volumes: Volumes, origin_id: int) -> "IntervalBlock":
        """An unsaved block with its totals filled in."""
        totals = volumes.totals(month, gas=connection.is_gas)
        row = (
            totals.offtake,
            totals.feed_in,
            *(totals.normal_offtake or (0, 0, 0)),
            *(totals.normal_feed_in or (0, 0, 0)),
            totals.peak_hour,
            totals.missing_offtake,
            totals.missing_feed_in,
            totals.estimated,
        )
        return cls(
            connection=connection,
            month=month,
            data=volumes.pack(),
            origin_id=origin_id,
            peak_power=volumes.peak_power(),
            **dict(zip(TOTALS_COLUMNS, row, strict=True)),
        )

    def volumes(self) -> Volumes:
        return Volumes.unpack(self.data)
