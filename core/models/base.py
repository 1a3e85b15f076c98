from typing import Self

from django.db import models
from django.utils.translation import gettext_lazy as _

from core.guards import append_only


class Revision(models.Model):
    """One version of an input. A new value is a new row, so an invoice can always name the row it used."""

    origin = models.ForeignKey("core.Import", models.PROTECT, related_name="+", verbose_name=_("import"))
    is_current = models.BooleanField(_("current"), default=True)

    guards = [append_only("A stored input is never changed: add a revision", except_fields=["is_current"])]

    class Meta:
        abstract = True


class Singleton(models.Model):
    """A table of one row, whose defaults hold until someone saves it."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1, editable=False)

    class Meta:
        abstract = True
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="%(app_label)s_%(class)s_one_row")]

    @classmethod
    def load(cls) -> Self:
        return next(iter(cls._default_manager.all()), None) or cls()
