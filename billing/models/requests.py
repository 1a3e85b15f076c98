from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.models.invoices import Invoice, InvoiceLine
from contracts.models import Contract, Customer, Supply


class CustomerRequest(models.Model):
    """Something that a customer asked or did in the portal, for staff to answer."""

    class Kind(models.TextChoices):
        QUESTION = "question", pgettext_lazy("request", "Question about an invoice")
        NOTICE = "notice", pgettext_lazy("request", "Notice")
        STRIKE_PRICE = "strike_price", pgettext_lazy("request", "Strike price")
        ADVANCE = "advance", pgettext_lazy("request", "Advance")
        READING = "reading", pgettext_lazy("request", "Meter reading")

    class Status(models.TextChoices):
        OPEN = "open", pgettext_lazy("request", "Open")
        DONE = "done", pgettext_lazy("request", "Dealt with")
        DECLINED = "declined", pgettext_lazy("request", "Declined")

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="requests", verbose_name=_("customer"))
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.OPEN)
    contract = models.ForeignKey(Contract, models.PROTECT, null=True, related_name="requests")
    supply = models.ForeignKey(Supply, models.PROTECT, null=True, related_name="requests")
    invoice = models.ForeignKey(Invoice, models.DO_NOTHING, null=True, related_name="requests")
    line = models.ForeignKey(InvoiceLine, models.DO_NOTHING, null=True, related_name="requests")
    message = models.TextField(_("message"), blank=True)
    # The figures asked for, such as {"strike_price": "-5.00"} or {"amount": "120.00"}.
    details = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    answer = models.TextField(_("answer"), blank=True)
    created_at = models.DateTimeField(_("asked at"), default=timezone.now)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    closed_at = models.DateTimeField(null=True)
    closed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")

    class Meta:
        verbose_name = _("customer request")
        verbose_name_plural = _("customer requests")
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} · {self.customer}"
