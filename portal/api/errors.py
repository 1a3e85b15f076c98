"""Every error has the same shape, whatever raised it."""

import logging
from collections.abc import Iterator
from itertools import islice
from typing import Any

from django.core.exceptions import SuspiciousOperation
from django.core.signals import got_request_exception
from django.http import Http404
from django.utils.translation import gettext as _
from rest_framework import exceptions, serializers
from rest_framework.response import Response
from rest_framework.settings import api_settings

from billing.operations.issuing import StaleDraft
from contracts.changes import NeedsCorrection
from core.errors import Refused
from core.tables.faults import MAX_FAULTS, Ambiguous
from metering.operations.readings import Implausible

logger = logging.getLogger(__name__)

CODES = {
    400: "invalid",
    401: "unauthenticated",
    403: "forbidden",
    404: "not_found",
    405: "method_not_allowed",
    411: "length_required",
    413: "too_large",
    415: "unsupported_media_type",
    422: "refused",
    429: "throttled",
    500: "server_error",
}
# The refusals that a caller can answer without a person.
_REFUSALS: dict[type[Refused], tuple[int, str]] = {
    Ambiguous: (422, "ambiguous"),
    Implausible: (422, "implausible"),
    NeedsCorrection: (409, "needs_correction"),
    StaleDraft: (409, "stale_draft"),
}
Detail = tuple[str | None, str]


class ErrorDetail(serializers.Serializer[Any]):
    field = serializers.CharField(allow_null=True, help_text="A parameter, or a place such as `rows[3].start`.")
    message = serializers.CharField()


class Error(serializers.Serializer[Any]):
    code = serializers.CharField(help_text="For programs. It never changes.")
    message = serializers.CharField(help_text="For people. It may be reworded.")
    details = ErrorDetail(many=True)


class Failure(serializers.Serializer[Any]):
    error = Error()


class Problem(Exception):
    def __init__(self, status: int, message: str, *details: Detail, code: str = "") -> None:
        super().__init__(message)
        self.status, self.message, self.details, self.code = status, message, details, code or CODES[status]


def error_response(error: Exception, context: dict[str, Any]) -> Response:
    problem = _problem(error)
    if problem is None:
        logger.exception("An API request failed")
        got_request_exception.send(sender=None, request=context["request"]._request)
        problem = Problem(500, _("Something went wrong on our side. It is safe to try again."))
    details = [{"field": field and _text(field), "message": _text(message)} for field, message in problem.details]
    body = {"error": {"code": problem.code, "message": _text(problem.message), "details": details}}
    response = Response(body, problem.status)
    if problem.status == 401:
        response["WWW-Authenticate"] = "Bearer"
    if wait := getattr(error, "wait", None):
        response["Retry-After"] = str(wait)
    return response


def _text(message: str) -> str:
    """A message may quote the request, and JSON can hold half a surrogate pair."""
    return message[:2000].encode(errors="replace").decode()


def _problem(error: Exception) -> Problem | None:
    match error:
        case Problem():
            return error
        case Refused():
            return _refusal(error)
        case Http404():
            return Problem(404, _("This does not exist, or it is not yours."))
        case exceptions.ValidationError():
            return Problem(400, _("The request is not valid."), *islice(_places(error.detail), MAX_FAULTS))
        case exceptions.ParseError():
            return Problem(400, str(error.detail), code="malformed")
        case SuspiciousOperation():
            return Problem(400, _("The request has too many parts, or a part is too large."), code="malformed")
        case exceptions.APIException():
            return Problem(error.status_code, str(error.detail))
    return None


def _refusal(refusal: Refused) -> Problem:
    status, code = next((how for kind, how in _REFUSALS.items() if isinstance(refusal, kind)), (422, "refused"))
    if isinstance(refusal, Ambiguous):
        choices = [(refusal.option, f"{value}: {label}") for value, label in refusal.choices]
        return Problem(status, refusal.question, *choices or [(refusal.option, refusal.question)], code=code)
    return Problem(status, refusal.reasons[0], *((None, reason) for reason in refusal.reasons), code=code)


def _places(detail: Any, place: str = "") -> Iterator[Detail]:
    if isinstance(detail, dict):
        for key, inner in detail.items():
            if isinstance(key, int):
                yield from _places(inner, f"{place}[{key}]")
            else:
                name = "" if key == api_settings.NON_FIELD_ERRORS_KEY else key
                yield from _places(inner, ".".join(filter(None, (place, name))))
    elif isinstance(detail, list):
        for index, inner in enumerate(detail):
            yield from _places(inner, place if isinstance(inner, str) else f"{place}[{index}]")
    else:
        yield place or None, str(detail)
