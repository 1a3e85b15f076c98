from django.db import models


class Confirmation(models.Model):
    """A preview that has been saved, so that a double click or a reload cannot save it again."""

    token = models.CharField(primary_key=True, max_length=64)

    def __str__(self) -> str:
        return self.token
