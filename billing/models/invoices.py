from decimal import Decimal
from typing import Self

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from contracts.models import Contract, Customer, Supply
from core.fields import ExactDecimalField, MoneyField
from core.guards import Refuse
from core.periods import Period

_ISSUED = "An issued document is never changed"
_OF_ISSUED = "EXISTS (SELECT 1 FROM billing_invoice WHERE id = {}.invoice_id AND number IS NOT NULL)"
FIXED_ONCE_ISSUED = [
    Refuse(_ISSUED, ["UPDATE", "DELETE"], when=_OF_ISSUED.format("OLD")),
    Refuse(_ISSUED, ["INSERT", "UPDATE"], when=_OF_ISSUED.format("NEW")),
]


class Component(models.TextChoices):
    """In the order in which they stand on an invoice."""

    SUPPLY = "supply", pgettext_lazy("component", "Supply")
    NETTING = "netting", pgettext_lazy("component", "Netting")
    GVO = "gvo", pgettext_lazy("component", "Guarantees of origin")
    VOLUME_BAND = "volume_band", pgettext_lazy("component", "Volume band")
    FIXED = "fixed", pgettext_lazy("component", "Fixed supply costs")
    FEED_IN_FIXED = "feed_in_fixed", pgettext_lazy("component", "Fixed feed-in costs")
    CAPACITY = "capacity", pgettext_lazy("component", "Capacity services")
    ENERGY_TAX = "energy_tax", pgettext_lazy("component", "Energy tax")
    ODE = "ode", pgettext_lazy("component", "Sustainable energy surcharge (ODE)")
    TAX_REDUCTION = "tax_reduction", pgettext_lazy("component", "Energy tax reduction")
    TAX_ADVANCE = "tax_advance", pgettext_lazy("component", "Energy tax advance")
    ADVANCE = "advance", pgettext_lazy("component", "Advance")
    FEED_IN = "feed_in", pgettext_lazy("component", "Feed-in")
    GVO_CREDIT = "gvo_credit", pgettext_lazy("component", "GvO credit")
    TERMINATION = "termination", pgettext_lazy("component", "Termination fee")
    MANUAL = "manual", pgettext_lazy("component", "Other")


class Unit(models.TextChoices):
    KWH = "kWh", "kWh"
    NM3 = "Nm3", "Nm³"
    MWH = "MWh", "MWh"
    MONTH = "month", pgettext_lazy("unit", "month")
    DAY = "day", pgettext_lazy("unit", "days")
    EACH = "each", "×"


class InvoiceQuerySet(models.QuerySet["Invoice"]):
    def issued(self) -> Self:
        return self.filter(number__isnull=False)

    def drafts(self) -> Self:
        return self.filter(number__isnull=True)

    def standing(self) -> Self:
        """Issued, and neither a credit note nor undone by one."""
        return self.issued().filter(credits__isnull=True, credit_note__isnull=True)


class Invoice(models.Model):
    """A draft until it has a number. From then on the database refuses every change."""

    class Kind(models.TextChoices):
        INVOICE = "invoice", pgettext_lazy("document", "Invoice")
        CREDIT_NOTE = "credit_note", pgettext_lazy("document", "Credit note")
        GVO_SETTLEMENT = "gvo_settlement", pgettext_lazy("document", "GvO settlement")

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="invoices", verbose_name=_("customer"))
    kind = models.CharField(_("kind"), max_length=20, choices=Kind, default=Kind.INVOICE)
    number = models.CharField(_("invoice number"), max_length=20, null=True, unique=True)  # noqa: DJ001
    # The order of issue, across years.
    sequence = models.PositiveBigIntegerField(null=True, unique=True)
    # The month that billing was brought up to; December for a GvO settlement.
    month = models.DateField(_("month"), db_index=True)
    start_date = models.DateField(_("first day"))
    end_date = models.DateField(_("last day"))
    issue_date = models.DateField(_("invoice date"), null=True)
    due_date = models.DateField(_("due date"), null=True)

    net = MoneyField(_("excluding VAT"))
    vat = MoneyField(_("VAT"))
    total = MoneyField(_("including VAT"))

    # All that the document says besides its lines: see billing.inputs.particulars.
    particulars = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    # Each a code with its figures: see billing.warnings.
    warnings = models.JSONField(default=list, encoder=DjangoJSONEncoder)
    credits = models.OneToOneField("self", models.PROTECT, null=True, related_name="credit_note")
    reason = models.TextField(_("reason"), blank=True)

    drafted_at = models.DateTimeField(default=timezone.now)
    drafted_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    issued_at = models.DateTimeField(null=True)
    issued_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    objects = InvoiceQuerySet.as_manager()

    guards = [
        Refuse(_ISSUED, ["UPDATE", "DELETE"], when="OLD.number IS NOT NULL"),
        Refuse("A document starts as a draft", ["INSERT"], when="NEW.number IS NOT NULL"),
    ]

    class Meta:
        verbose_name = _("invoice")
        verbose_name_plural = _("invoices")
        constraints = [
            models.UniqueConstraint(
                fields=["customer"], condition=models.Q(number__isnull=True, kind="invoice"), name="one_draft_invoice"
            ),
            models.CheckConstraint(condition=models.Q(total=models.F("net") + models.F("vat")), name="invoice_adds_up"),
            models.CheckConstraint(
                condition=models.Q(number__isnull=True, sequence__isnull=True)
                | models.Q(number__isnull=False, sequence__isnull=False, issue_date__isnull=False),
                name="issued_whole",
            ),
        ]

    def __str__(self) -> str:
        return self.number or gettext("Draft %(id)s") % {"id": self.pk}

    @property
    def is_issued(self) -> bool:
        return self.number is not None


class InvoiceLine(models.Model):
    """`quantity` and `amount` are what this document adds. With what was billed before, they make what is right."""

    class VatCategory(models.TextChoices):
        STANDARD = "S", _("Standard")
        EXEMPT = "E", _("Exempt")
        REVERSE_CHARGED = "AE", _("VAT reverse-charged")

    invoice = models.ForeignKey(Invoice, models.CASCADE, related_name="lines", db_index=False)
    position = models.PositiveIntegerField()
    contract = models.ForeignKey(Contract, models.PROTECT, null=True, related_name="+", db_index=False)
    supply = models.ForeignKey(Supply, models.PROTECT, null=True, related_name="invoice_lines", db_index=False)
    ean = models.CharField(_("EAN"), max_length=18, blank=True)
    component = models.CharField(_("component"), max_length=20, choices=Component)
    detail = models.CharField(max_length=30, blank=True)
    start_date = models.DateField(_("first day"))
    end_date = models.DateField(_("last day"))

    quantity = ExactDecimalField(_("quantity"), decimal_places=6, min_places=3)
    unit = models.CharField(_("unit"), max_length=8, choices=Unit)
    unit_price = ExactDecimalField(_("unit price"), decimal_places=6, min_places=6)
    amount = MoneyField(_("amount"))
    vat_rate = ExactDecimalField(_("VAT %"), decimal_places=2)
    vat_category = models.CharField(max_length=2, choices=VatCategory, default=VatCategory.STANDARD)
    is_estimated = models.BooleanField(_("estimated"), default=False)
    facts = models.JSONField(default=dict, encoder=DjangoJSONEncoder)

    # The last earlier line for the same thing, and where all earlier lines together had brought it.
    corrects = models.ForeignKey("self", models.DO_NOTHING, null=True, related_name="corrections", db_index=False)
    billed_quantity = ExactDecimalField(decimal_places=6, min_places=3, default=0)
    billed_amount = MoneyField(default=0)
    charge = models.ForeignKey("Charge", models.PROTECT, null=True, related_name="lines", db_index=False)

    guards = FIXED_ONCE_ISSUED

    class Meta:
        verbose_name = _("invoice line")
        verbose_name_plural = _("invoice lines")
        ordering = ["invoice_id", "position"]
        constraints = [models.UniqueConstraint(fields=["invoice", "position"], name="one_line_per_position")]
        indexes = [
            models.Index(fields=["supply", "start_date"], name="line_by_supply"),
            models.Index(fields=["contract"], condition=models.Q(supply__isnull=True), name="line_without_supply"),
            models.Index(fields=["corrects"], condition=models.Q(corrects__isnull=False), name="line_by_corrected"),
            models.Index(fields=["charge"], condition=models.Q(charge__isnull=False), name="line_by_charge"),
        ]

    def __str__(self) -> str:
        return f"{self.ean} {self.component} {self.start_date}".strip()

    @property
    def period(self) -> Period:
        return Period.inclusive(self.start_date, self.end_date)

    @property
    def owed_quantity(self) -> Decimal:
        return Decimal(self.billed_quantity + self.quantity)

    @property
    def owed_amount(self) -> Decimal:
        return Decimal(self.billed_amount + self.amount)

    @property
    def is_self_billed(self) -> bool:
        return self.component in (Component.FEED_IN, Component.GVO_CREDIT)


class InvoiceBasis(models.Model):
    """The inputs that a document was computed from. A credit note has none: it mirrors its invoice."""

    invoice = models.OneToOneField(Invoice, models.CASCADE, primary_key=True, related_name="basis")
    snapshot = models.BinaryField()
    # The customer's stamp and number of issued documents when drafted: a draft is stale once either differs.
    stamp = models.CharField(max_length=32)
    issued_count = models.PositiveIntegerField()
    # What BillingState.progress becomes when this is issued.
    progress = models.JSONField(null=True)

    guards = FIXED_ONCE_ISSUED

    def __str__(self) -> str:
        return str(self.invoice)


class InvoiceCounter(models.Model):
    """The last number used in a year. It moves in the transaction that issues, so a failure leaves no gap."""

    year = models.PositiveSmallIntegerField(primary_key=True)
    last_serial = models.PositiveIntegerField(default=0)

    def __str__(self) -> str:
        return f"{self.year}-{self.last_serial:06}"
