import uuid

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from core.models import Import


class Upload(models.Model):
    """A file on its way in: previewed first, and imported once someone confirms."""

    class Status(models.TextChoices):
        PREVIEWING = "previewing", pgettext_lazy("upload", "Being read")
        READY = "ready", pgettext_lazy("upload", "Waiting for confirmation")
        REFUSED = "refused", pgettext_lazy("upload", "Refused")
        IMPORTING = "importing", pgettext_lazy("upload", "Being imported")
        DONE = "done", pgettext_lazy("upload", "Imported")

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    kind = models.CharField(_("kind"), max_length=20, choices=Import.Kind)
    file_name = models.CharField(_("file"), max_length=255)
    status = models.CharField(_("status"), max_length=12, choices=Status, default=Status.PREVIEWING)
    options = models.JSONField(default=dict)
    mapping = models.CharField(max_length=60, blank=True)
    save_as = models.CharField(max_length=60, blank=True)
    # For a portfolio: it reprices invoiced days, and can be imported only as a correction.
    is_correction = models.BooleanField(default=False)
    # The file's first rows, and what the last preview or import reported, in `language`.
    sample = models.JSONField(default=dict)
    result = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    language = models.CharField(max_length=10)
    entry = models.ForeignKey(Import, models.SET_NULL, null=True, related_name="+")
    # Who gave the last instruction.
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    uploaded_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-uploaded_at"]

    def __str__(self) -> str:
        return self.file_name

    @property
    def is_busy(self) -> bool:
        return self.status in (self.Status.PREVIEWING, self.Status.IMPORTING)

    @property
    def stored_name(self) -> str:
        """In the documents' storage, which every web server and worker can reach."""
        return f"uploads/{self.pk}"

    @property
    def progress_key(self) -> str:
        """In the cache: an import is one transaction, so its progress cannot be told through the database."""
        return f"upload-progress:{self.pk}"
