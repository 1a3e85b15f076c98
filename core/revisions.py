"""Storing and withdrawing inputs that are kept as a row per version."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from core.batches import batches
from core.errors import Refused
from core.import_log import is_repeat, lock_imports
from core.models import Import, Revision

R = TypeVar("R", bound=Revision)


def replace_current(model: type[R], *, old: Iterable[R], new: Sequence[R]) -> None:
    for batch in batches(old):
        model._default_manager.filter(pk__in=[row.pk for row in batch]).update(is_current=False)
    model._default_manager.bulk_create(new, batch_size=500)


@dataclass(frozen=True)
class Revisions(Generic[R]):
    """`key` names the fields that say which input a row is, and `value` those that a revision changes."""

    model: type[R]
    key: Sequence[str]
    value: Sequence[str]

    def key_of(self, row: R) -> tuple[Any, ...]:
        return tuple(getattr(row, name) for name in self.key)

    def _same(self, one: R, other: R) -> bool:
        return all(getattr(one, name) == getattr(other, name) for name in self.value)

    def near(self, rows: Sequence[R]) -> QuerySet[R]:
        """Every version of these inputs, and perhaps of some others."""
        values = {f"{name}__in": {getattr(row, name) for row in rows} for name in self.key}
        return self.model._default_manager.filter(**values)

    def store(
        self, rows: Iterable[R], origin: Import, *, adjust: Callable[[R, R], None] | None = None
    ) -> list[tuple[R, R | None]]:
        """Gives each row that became current with the one it replaced. `adjust` sees those two beforehand.

        An unchanged value is kept too, as a row that is not current: it stands if the earlier import is withdrawn.
        """
        lock_imports(origin.kind)
        unique: dict[tuple[Any, ...], R] = {}
        for row in rows:
            if not self._same(row, unique.setdefault(self.key_of(row), row)):
                raise Refused(_("%(subject)s is given twice, with different values.") % {"subject": row})
        repeat, changed = is_repeat(origin), list[tuple[R, R | None]]()
        for batch in batches(unique.values()):
            current = {self.key_of(row): row for row in self.near(batch).filter(is_current=True)}
            pairs = [(row, current.get(self.key_of(row))) for row in batch]
            for row, old in pairs:
                if old and adjust:
                    adjust(row, old)
                row.origin, row.is_current = origin, old is None or not self._same(row, old)
                origin.new += old is None
                origin.revised += old is not None and row.is_current
                origin.unchanged += not row.is_current
            replace_current(
                self.model,
                old=[old for row, old in pairs if old and row.is_current],
                new=[row for row in batch if row.is_current or not repeat],
            )
            changed += [(row, old) for row, old in pairs if row.is_current]
        return changed

    def withdraw(self, entry: Import, withdrawal: Import) -> None:
        """Where the entry's value counts, bring back the latest that an import which still stands delivered."""
        for batch in batches(self.model._default_manager.filter(origin=entry)):
            versions = self.near(batch).order_by("pk")
            current = {self.key_of(row): row for row in versions.filter(is_current=True)}
            standing = {self.key_of(row): row for row in delivered(versions)}
            old, new = [], []
            for key in {self.key_of(row) for row in batch} & current.keys():
                now, before = current[key], standing.get(key)
                if before and before.pk == now.pk:
                    continue
                old.append(now)
                withdrawal.revised += not (before and self._same(before, now))
                if before:
                    before.pk, before.origin, before.is_current = None, withdrawal, True
                    new.append(before)
            replace_current(self.model, old=old, new=new)


def delivered(versions: QuerySet[R]) -> QuerySet[R]:
    """The versions that came with an import which still stands, oldest first."""
    return versions.filter(origin__withdrawn_at=None, origin__withdraws=None).order_by("pk")
