import json
from collections import Counter
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import IO, Any, NoReturn

from django.conf import settings
from django.utils.translation import gettext as _
from rest_framework.exceptions import ParseError
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import BaseParser
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request

from core.tables.limits import MEGABYTE
from portal.api.errors import Problem


class JsonBody(dict[str, Any]):
    raw: bytes


class ExactJsonParser(BaseParser):
    """Numbers with a fraction become decimals, never floats."""

    media_type = "application/json"

    def parse(
        self, stream: IO[Any], media_type: str | None = None, parser_context: Mapping[str, Any] | None = None
    ) -> JsonBody:
        raw = stream.read()
        try:
            parsed = json.loads(raw, parse_float=Decimal, parse_constant=_no_constant, object_pairs_hook=_object)
        except json.JSONDecodeError as error:
            raise ParseError(
                _("line %(line)s, column %(column)s: This is not valid JSON (%(cause)s).")
                % {"line": error.lineno, "column": error.colno, "cause": error.msg}
            ) from error
        except UnicodeDecodeError as error:
            raise ParseError(_("The body is not UTF-8.")) from error
        except (ValueError, ArithmeticError, RecursionError) as error:
            raise ParseError(_("The body is nested too deeply, or holds a number that is far too large.")) from error
        if not isinstance(parsed, dict):
            raise ParseError(_("The body must be a JSON object."))
        body = JsonBody(parsed)
        body.raw = raw
        return body


def _no_constant(name: str) -> NoReturn:
    raise ParseError(_("%(name)s is not a number in JSON.") % {"name": name})


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        [(name, _count)] = Counter(name for name, _value in pairs).most_common(1)
        raise ParseError(_("An object has the field %(name)s twice.") % {"name": ascii(name)})
    return found


def check_length(request: Request, *, is_file: bool) -> None:
    """Before the body is read. Django reads no further than the stated length."""
    length = str(request.META.get("CONTENT_LENGTH") or "")
    if not length and "Transfer-Encoding" in request.headers:
        raise Problem(411, _("Send the body with a Content-Length."))
    limit = settings.KWARTIER_API_FILE_MB if is_file else settings.KWARTIER_API_JSON_MB
    if length.isdecimal() and Decimal(length) > limit * MEGABYTE:
        raise Problem(413, _("The body is larger than the limit of %(limit)s MB. Split it.") % {"limit": limit})


class IgnoreAccept(DefaultContentNegotiation):
    """Each route has one format, and an error is JSON even for a caller who asked for a PDF."""

    def select_renderer(
        self, request: Request, renderers: Iterable[BaseRenderer], format_suffix: str | None = None
    ) -> tuple[BaseRenderer, str]:
        renderer = next(iter(renderers))
        return renderer, renderer.media_type
