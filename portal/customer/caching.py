"""Figures that take every connection to compute are kept under a key made of all their inputs' versions."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar, cast

from django.core.cache import cache
from django.http import HttpRequest

from portal.customer.tenant import Tenant

_KEEP_SECONDS = 24 * 60 * 60
Item = TypeVar("Item")
Result = TypeVar("Result")


def _key(tenant: Tenant, inputs: object) -> str:
    return f"portal:{tenant.customer.pk}:{hashlib.sha256(repr(inputs).encode()).hexdigest()}"


def remembered(tenant: Tenant, inputs: object, compute: Callable[[], Result]) -> Result:
    return cast(Result, cache.get_or_set(_key(tenant, inputs), compute, _KEEP_SECONDS))


def is_remembered(tenant: Tenant, inputs: object) -> bool:
    return _key(tenant, inputs) in cache


@dataclass(frozen=True)
class Work(Generic[Result]):
    results: list[Result]
    total: int

    @property
    def done(self) -> int:
        return len(self.results)

    @property
    def is_finished(self) -> bool:
        return self.done == self.total


def in_steps(
    request: HttpRequest,
    tenant: Tenant,
    inputs: object,
    steps: Sequence[Item],
    compute: Callable[[Item], Result],
    *,
    at_once: int = 1,
) -> Work[Result]:
    """Do the next steps of a long calculation. The page shows its progress and asks again, so no request is slow."""
    key = _key(tenant, inputs)
    results: list[Result] = cache.get(key, [])
    if len(results) < len(steps):
        # A download cannot ask again.
        at_once = len(steps) if "download" in request.GET else at_once
        results += [compute(step) for step in steps[len(results) :][:at_once]]
        cache.set(key, results, _KEEP_SECONDS)
    return Work(results, len(steps))
