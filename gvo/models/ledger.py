"""The GvO ledger. An account is a customer's, or without one the supplier's own stock."""

import datetime
from typing import Self

from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from contracts.models import Customer
from core.fields import ExactDecimalField
from core.guards import Refuse, append_only
from core.periods import DAY, add_months

_FIXED = "The GvO ledger is never changed: add a reversing entry"
MONTHS_VALID = 12


class Technology(models.TextChoices):
    SOLAR = "solar", pgettext_lazy("technology", "Solar")
    WIND = "wind", pgettext_lazy("technology", "Wind")
    HYDRO = "hydro", pgettext_lazy("technology", "Hydro")
    BIOMASS = "biomass", pgettext_lazy("technology", "Biomass")
    GEOTHERMAL = "geothermal", pgettext_lazy("technology", "Geothermal")
    OTHER = "other", pgettext_lazy("technology", "Other renewable")


class MovementQuerySet(models.QuerySet["Movement"]):
    def standing(self) -> Self:
        """Neither a reversal nor undone by one."""
        return self.filter(reverses__isnull=True, is_reversed=False)


class Movement(models.Model):
    """One event in the registry. A movement that brings GvOs in is also their *lot*.

    On a movement that takes GvOs out, an empty technology, country, month or EAN stands for any.
    """

    class Kind(models.TextChoices):
        ISSUED = "issued", pgettext_lazy("GvO movement", "Issued")
        OWN_USE = "own_use", pgettext_lazy("GvO movement", "Own use")
        PURCHASED = "purchased", pgettext_lazy("GvO movement", "Purchased")
        TRANSFERRED = "transferred", pgettext_lazy("GvO movement", "Transferred")
        CANCELLED = "cancelled", pgettext_lazy("GvO movement", "Cancelled")
        SOLD = "sold", pgettext_lazy("GvO movement", "Sold")
        LAPSED = "lapsed", pgettext_lazy("GvO movement", "Lapsed")

    date = models.DateField(_("date"))
    kind = models.CharField(_("kind"), max_length=12, choices=Kind)
    customer = models.ForeignKey(
        Customer, models.PROTECT, null=True, blank=True, related_name="gvo_movements", verbose_name=_("customer")
    )
    # A transfer goes from this account to that of `customer`.
    from_customer = models.ForeignKey(
        Customer, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("from customer")
    )
    quantity = models.PositiveIntegerField(_("quantity (MWh)"))
    technology = models.CharField(_("technology"), max_length=12, choices=Technology, blank=True)
    country = models.CharField(_("country"), max_length=2, blank=True)
    production_month = models.DateField(_("production month"), null=True, blank=True)
    ean = models.CharField(_("installation EAN"), max_length=18, blank=True, db_index=True)
    delivery_year = models.PositiveSmallIntegerField(_("delivery year"), null=True, blank=True)
    price = ExactDecimalField(_("price (€/MWh)"), decimal_places=6, min_places=2, null=True, blank=True)
    # Empty for what the registry did not report: a reversal, or a lapse booked by the calendar.
    reference = models.CharField(_("registry reference"), max_length=100, blank=True, db_index=True)

    origin = models.ForeignKey("core.Import", models.PROTECT, null=True, blank=True, related_name="+")
    reverses = models.OneToOneField("self", models.PROTECT, null=True, blank=True, related_name="reversal")
    is_reversed = models.BooleanField(_("reversed"), default=False)
    reason = models.TextField(_("reason"), blank=True)

    objects = MovementQuerySet.as_manager()

    guards = [
        append_only(_FIXED, except_fields=["is_reversed"]),
        Refuse(
            _FIXED,
            ["UPDATE"],
            when="NEW.is_reversed <> EXISTS (SELECT 1 FROM gvo_movement WHERE reverses_id = NEW.id)",
        ),
    ]

    class Meta:
        verbose_name = _("GvO movement")
        verbose_name_plural = _("GvO movements")
        ordering = ["-date", "-id"]
        constraints = [
            models.CheckConstraint(condition=models.Q(quantity__gt=0), name="gvo_movement_moves_something"),
            models.UniqueConstraint(
                fields=["reference"],
                condition=models.Q(is_reversed=False) & ~models.Q(reference=""),
                name="one_gvo_movement_per_reference",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.reference} {self.get_kind_display()} {self.quantity} MWh".strip()

    @property
    def last_valid_date(self) -> datetime.date:
        """Of a lot: the end of the twelfth month after its production month."""
        assert self.production_month is not None
        return add_months(self.production_month, MONTHS_VALID + 1) - DAY


LOT_KINDS = (Movement.Kind.ISSUED, Movement.Kind.PURCHASED)


class Entry(models.Model):
    """What a movement adds to, or takes from, one account's share of one lot. Own use has no entries."""

    movement = models.ForeignKey(Movement, models.PROTECT, related_name="entries")
    lot = models.ForeignKey(Movement, models.PROTECT, related_name="lot_entries")
    holder = models.ForeignKey(Customer, models.PROTECT, null=True, related_name="+")
    quantity = models.IntegerField()

    guards = [
        append_only(_FIXED),
        Refuse(
            "A GvO balance never goes below zero",
            ["INSERT"],
            when="""NEW.quantity < 0 AND NEW.quantity + (SELECT COALESCE(SUM(quantity), 0) FROM gvo_entry
                WHERE lot_id = NEW.lot_id AND COALESCE(holder_id, 0) = COALESCE(NEW.holder_id, 0)) < 0""",
        ),
    ]

    def __str__(self) -> str:
        return f"{self.quantity:+} of lot {self.lot_id}"
