from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.delivery.models import Mail
from billing.receivables.models.items import OpenItem
from core.fields import MoneyField
from core.guards import append_only

_DAYS = [MinValueValidator(1), MaxValueValidator(365)]


class ReminderStep(models.Model):
    class Tone(models.TextChoices):
        FRIENDLY = "friendly", pgettext_lazy("reminder", "Payment reminder")
        FIRM = "firm", pgettext_lazy("reminder", "Second reminder")
        FINAL = "final", pgettext_lazy("reminder", "Final notice")

    level = models.PositiveSmallIntegerField(_("step"), unique=True, validators=[MinValueValidator(1)])
    tone = models.CharField(_("wording"), max_length=10, choices=Tone)
    days_overdue = models.PositiveSmallIntegerField(_("days after the due date"), validators=_DAYS)
    days_to_pay = models.PositiveSmallIntegerField(_("days given to pay"), validators=_DAYS)
    is_active = models.BooleanField(_("active"), default=True)
    is_automatic = models.BooleanField(
        _("send automatically"),
        default=False,
        help_text=_("Switch this on only if bank statements are imported every working day."),
    )

    class Meta:
        verbose_name = _("reminder step")
        verbose_name_plural = _("reminder steps")
        ordering = ["level"]

    def __str__(self) -> str:
        return f"{self.level}. {self.get_tone_display()}"


class Reminder(models.Model):
    """One item's place in a reminder. A mail covers all of a customer's items that reach the same step."""

    item = models.ForeignKey(OpenItem, models.PROTECT, related_name="reminders")
    level = models.PositiveSmallIntegerField(_("step"))
    mail = models.ForeignKey(Mail, models.PROTECT, related_name="+")
    sent_date = models.DateField(_("date"))
    pay_by_date = models.DateField(_("pay by"))
    amount = MoneyField(_("amount"))

    guards = [append_only("A reminder is never changed")]

    class Meta:
        verbose_name = _("reminder")
        verbose_name_plural = _("reminders")
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["item", "level"], name="one_reminder_per_step")]

    def __str__(self) -> str:
        return f"{self.item} ({self.level})"
