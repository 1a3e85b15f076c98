from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts.models.contract import Product
from contracts.models.terms import PriceFields, TermsFields


class Offer(TermsFields, PriceFields):
    """Terms on sale, with which customers can compare their own contract. It binds nobody."""

    name = models.CharField(_("name"), max_length=100)
    product = models.CharField(_("product"), max_length=20, choices=Product)
    start_date = models.DateField(_("on offer from"))
    end_date = models.DateField(_("on offer through"), null=True, blank=True)

    class Meta:
        verbose_name = _("offer")
        verbose_name_plural = _("offers")
        ordering = ["name"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(end_date__isnull=True) | models.Q(end_date__gte=models.F("start_date")),
                name="offer_ends_after_start",
                violation_error_message=_("The offer ends before it starts."),
            )
        ]

    def __str__(self) -> str:
        return self.name
