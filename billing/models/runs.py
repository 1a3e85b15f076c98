import uuid
from decimal import Decimal

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models.invoices import Invoice
from contracts.models import Contract, Customer, Supply
from core.fields import MoneyField
from core.models import Singleton

_NOT_NEGATIVE = [MinValueValidator(0)]


class BillingSettings(Singleton):
    deviation_percent = models.PositiveSmallIntegerField(_("warn at this percentage from earlier months"), default=50)
    deviation_amount = MoneyField(_("…if that is more than (€)"), default=Decimal(250), validators=_NOT_NEGATIVE)
    credit_amount = MoneyField(
        _("warn at an unexpected credit above (€)"), default=Decimal(100), validators=_NOT_NEGATIVE
    )
    estimated_amount = MoneyField(
        _("warn at estimated amounts above (€)"), default=Decimal(0), validators=_NOT_NEGATIVE
    )
    correction_amount = MoneyField(_("warn at a correction above (€)"), default=Decimal(500), validators=_NOT_NEGATIVE)
    second_person_issues = models.BooleanField(_("only a second person may issue a draft"), default=False)
    run_day = models.PositiveSmallIntegerField(
        _("day of the month on which the run starts by itself"),
        default=5,
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(28)],
        help_text=_("Leave empty to start runs by hand only."),
    )
    issue_automatically = models.BooleanField(_("that run issues the drafts that have no warning"), default=False)

    class Meta(Singleton.Meta):
        verbose_name = _("billing settings")
        verbose_name_plural = _("billing settings")

    def __str__(self) -> str:
        return str(self._meta.verbose_name)


class Run(models.Model):
    class Mode(models.TextChoices):
        DRAFT = "draft", _("Make drafts")
        DRAFT_AND_ISSUE = "draft_and_issue", _("Make drafts and issue them")
        ISSUE = "issue", _("Issue reviewed drafts")

    token = models.UUIDField(default=uuid.uuid4, editable=False)
    month = models.DateField(_("month"))
    mode = models.CharField(_("kind"), max_length=20, choices=Mode)
    accepts_warnings = models.BooleanField(default=False)
    # Without it a PDF is made when it is first opened or sent.
    makes_documents = models.BooleanField(default=True)
    is_scheduled = models.BooleanField(default=False)
    # Customers for whom nothing had changed, and who so got no item.
    skipped = models.PositiveIntegerField(default=0)
    started_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    started_at = models.DateTimeField(_("started at"), default=timezone.now)
    # When its open items were last put on the queue.
    queued_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(_("finished at"), null=True)

    class Meta:
        verbose_name = _("billing run")
        verbose_name_plural = _("billing runs")
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(fields=["month"], condition=models.Q(is_scheduled=True), name="one_scheduled_run")
        ]

    def __str__(self) -> str:
        return f"{self.month:%Y-%m} #{self.pk}"


class RunItem(models.Model):
    """One customer's part of a run. It leaves PENDING in the same transaction that does its work."""

    class Outcome(models.TextChoices):
        PENDING = "pending", _("Waiting")
        NOTHING = "nothing", _("Nothing to invoice")
        DRAFTED = "drafted", _("Drafted")
        ISSUED = "issued", _("Issued")
        FAILED = "failed", _("Failed")

    run = models.ForeignKey(Run, models.CASCADE, related_name="items")
    customer = models.ForeignKey(Customer, models.CASCADE, related_name="+", verbose_name=_("customer"))
    outcome = models.CharField(_("outcome"), max_length=10, choices=Outcome, default=Outcome.PENDING)
    # In an ISSUE run it starts as the draft that was reviewed.
    invoice = models.ForeignKey(Invoice, models.SET_NULL, null=True, related_name="run_items")
    # Why it failed, or why its draft was not issued, in English.
    message = models.TextField(_("message"), blank=True)
    # How often a worker has begun on it. One that takes its worker down every time is given up.
    attempts = models.PositiveSmallIntegerField(default=0)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [models.Index(fields=["run"], condition=models.Q(outcome="pending"), name="pending_run_items")]

    def __str__(self) -> str:
        return f"{self.run} {self.customer}"

    @property
    def worded_message(self) -> str:
        return gettext(self.message) if self.message else ""


class BillingState(models.Model):
    """What lets a run skip unchanged customers and months. Deleting it costs time, never money."""

    customer = models.OneToOneField(Customer, models.CASCADE, primary_key=True, related_name="billing_state")
    # The month, stamp and number of issued documents of the last rating.
    month = models.DateField(null=True)
    stamp = models.CharField(max_length=32, blank=True)
    issued_count = models.PositiveIntegerField(default=0)
    # The fingerprints of the months that are invoiced in full: see billing.inputs.fingerprints.
    progress = models.JSONField(default=dict)

    def __str__(self) -> str:
        return str(self.customer)


class Hold(models.Model):
    """Why a connection, or without one a contract's volume band, is not invoiced from a month on."""

    customer = models.ForeignKey(Customer, models.CASCADE, related_name="holds", verbose_name=_("customer"))
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="holds", verbose_name=_("contract"))
    supply = models.ForeignKey(Supply, models.CASCADE, null=True, related_name="holds", verbose_name=_("connection"))
    month = models.DateField(_("month"))
    # One of billing.rating.holds.Reason; billing.wording puts it into words.
    reason = models.CharField(_("reason"), max_length=30)
    details = models.JSONField(default=dict, encoder=DjangoJSONEncoder)

    class Meta:
        verbose_name = _("hold")
        verbose_name_plural = _("holds")

    def __str__(self) -> str:
        return f"{self.supply or self.contract} {self.month:%Y-%m} {self.reason}"
