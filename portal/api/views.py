"""The routes that need no token."""

from functools import cache
from typing import Any, NoReturn

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import translation
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe
from drf_spectacular.generators import SchemaGenerator
from rest_framework.request import Request
from rest_framework.response import Response

from portal.api.endpoints import PublicEndpoint
from portal.api.errors import Problem


@cache
def openapi() -> dict[str, Any]:
    with translation.override("en"):
        return dict(SchemaGenerator().get_schema(public=True))


class Schema(PublicEndpoint):
    schema = None

    def get(self, request: Request) -> Response:
        return Response(openapi())


class NoSuchRoute(PublicEndpoint):
    schema = None

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> NoReturn:
        raise Problem(404, _("There is no such route. Routes end with a slash, and /api/v1/docs/ lists them."))


@require_safe
def docs(request: HttpRequest) -> HttpResponse:
    return render(request, "api/docs.html")
