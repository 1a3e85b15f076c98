from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


class BooksCheck(models.Model):
    """One round of `check_books`. Without `finished_at` it is still going, or was broken off."""

    started_at = models.DateTimeField(_("started at"), default=timezone.now)
    finished_at = models.DateTimeField(_("finished at"), null=True)
    fault_count = models.PositiveIntegerField(_("faults"), null=True)
    # The first of them, one a line, in English.
    report = models.TextField(_("first faults"), blank=True)

    class Meta:
        verbose_name = _("check of the books")
        verbose_name_plural = _("checks of the books")
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{timezone.localtime(self.started_at):%Y-%m-%d %H:%M}"
