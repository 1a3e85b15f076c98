from functools import cache
from typing import Self

from django.db import DEFAULT_DB_ALIAS, models
from django.utils.translation import gettext_lazy as _

from core.guards import append_only
from core.sql import CompiledQuery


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
        rows = _only_row(cls)()
        return cls.from_db(DEFAULT_DB_ALIAS, list(rows[0]), list(rows[0].values())) if rows else cls()


@cache
def _only_row(model: type[Singleton]) -> CompiledQuery:
    return CompiledQuery(model._default_manager.values)
