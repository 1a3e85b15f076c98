from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


class FailedJob(models.Model):
    """A background task that ended in an error. Until it is closed, the same task failing again adds to it."""

    task = models.CharField(_("job"), max_length=200)
    # As JSON text, which every database can compare.
    arguments = models.TextField()
    error = models.TextField(_("error"))
    traceback = models.TextField(blank=True)
    times = models.PositiveIntegerField(_("times"), default=1)
    failed_at = models.DateTimeField(_("last failed at"), default=timezone.now)
    closed_at = models.DateTimeField(null=True)

    class Meta:
        verbose_name = _("failed job")
        verbose_name_plural = _("failed jobs")
        ordering = ["-failed_at"]

    def __str__(self) -> str:
        return self.task
