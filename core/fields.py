from decimal import Decimal
from typing import Any, TypeVar

from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper

from core.money import trimmed

_Set = TypeVar("_Set", contravariant=True)
_Get = TypeVar("_Get", covariant=True)


class ExactDecimalField(models.DecimalField[_Set, _Get]):
    """A Decimal stored as a whole number of its smallest unit.

    SQLite keeps decimal columns as floats. With integers, values and `Sum` are exact on every database.
    Arithmetic in SQL sees those integers, so multiply and divide in Python.
    """

    def __init__(self, *args: Any, decimal_places: int, min_places: int = 0, **kwargs: Any) -> None:
        self.min_places = min_places
        kwargs.update(max_digits=18, decimal_places=decimal_places)
        super().__init__(*args, **kwargs)

    def deconstruct(self) -> Any:
        name, path, args, kwargs = super().deconstruct()
        del kwargs["max_digits"]
        return name, path, args, {**kwargs, "min_places": self.min_places}

    def get_internal_type(self) -> str:
        return "BigIntegerField"

    def from_db_value(self, value: int | Decimal | None, *_context: object) -> Decimal | None:
        return None if value is None else trimmed(Decimal(value).scaleb(-self.decimal_places), self.min_places)

    def get_db_prep_value(self, value: Any, connection: BaseDatabaseWrapper, prepared: bool = False) -> Any:
        if value is None or hasattr(value, "as_sql"):
            return value
        if isinstance(value, float):
            raise TypeError(f"{self.name} takes no float")
        scaled = Decimal(value).scaleb(self.decimal_places)
        if scaled != (whole := int(scaled)):
            raise ValueError(f"{self.name} holds {self.decimal_places} decimals, so {value} does not fit")
        return whole


class MoneyField(ExactDecimalField[_Set, _Get]):
    """Euros, in whole cents."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{**kwargs, "decimal_places": 2, "min_places": 2})
