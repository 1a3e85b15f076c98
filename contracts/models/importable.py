from django.db import models


class Importable(models.Model):
    # What portfolio files last gave, per field. It tells a value that a file has dropped from one set by hand.
    imported = models.JSONField(default=dict, blank=True, editable=False)

    class Meta:
        abstract = True
