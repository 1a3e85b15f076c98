from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from contracts.models import Supplier


def supplier(request: HttpRequest) -> dict[str, object]:
    return {"supplier": SimpleLazyObject(Supplier.load)}
