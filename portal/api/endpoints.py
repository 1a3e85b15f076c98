"""What every route starts from: a token, a scope, a rate, checked parameters and one shape of error."""

from collections.abc import Sequence
from typing import Any, cast

from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponseBase
from django.utils import translation
from django.utils.cache import add_never_cache_headers
from django.utils.translation.trans_real import parse_accept_lang_header
from rest_framework.exceptions import AuthenticationFailed, MethodNotAllowed, NotAuthenticated
from rest_framework.generics import GenericAPIView
from rest_framework.parsers import MultiPartParser
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from portal.api.access import Access, BearerAuthentication
from portal.api.fields import Input
from portal.api.idempotency import once
from portal.api.paging import PageQuery, Pages
from portal.api.parsers import ExactJsonParser, IgnoreAccept, check_length
from portal.api.scopes import Scope
from portal.api.throttling import AnonymousThrottle, TokenThrottle
from portal.ui.downloads import file_response


class PublicEndpoint(GenericAPIView[Any]):
    http_method_names = ["get", "head", "post"]
    authentication_classes: Sequence[Any] = ()
    permission_classes = ()
    throttle_classes = (TokenThrottle, AnonymousThrottle)
    parser_classes: Sequence[Any] = (ExactJsonParser,)
    renderer_classes = (JSONRenderer,)
    content_negotiation_class = IgnoreAccept

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        """In English, unless the caller asks for Dutch first."""
        asked = parse_accept_lang_header(request.headers.get("Accept-Language", ""))
        language = "nl" if asked and asked[0][0].startswith("nl") else "en"
        with translation.override(language):
            response = super().dispatch(request, *args, **kwargs)
        response["Content-Language"] = language
        add_never_cache_headers(response)
        return response


class Endpoint(PublicEndpoint):
    """`serializer_class` describes the answer. The first line of the docstring is the route's summary."""

    authentication_classes = (BearerAuthentication,)
    # The heading that it stands under in the schema.
    subject: str
    # The start of its operation id, which generated clients use as a name.
    operation: str
    # What reading takes; None where any token will do.
    scope: Scope | None
    query_class: type[Input] = Input

    access: Access
    query: dict[str, Any]

    def scope_for(self, method: str) -> Scope | None:
        return self.scope

    def query_class_for(self, method: str) -> type[Input]:
        return self.query_class

    def perform_authentication(self, request: Request) -> None:
        try:
            if request.auth is None:
                raise NotAuthenticated
        except (AuthenticationFailed, NotAuthenticated):
            self.check_throttles(request)
            raise
        self.access = cast(Access, request.auth)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        method = str(request.method)
        super().initial(request, *args, **kwargs)
        if method not in self.allowed_methods:
            raise MethodNotAllowed(method)
        if scope := self.scope_for(method):
            self.access.require(scope)
        if "\0" in request.path:
            raise Http404
        self.query = checked(self.query_class_for(method), request.query_params.dict())

    def answer(self, subject: Any, status: int = 200) -> Response:
        return Response(self.get_serializer(subject).data, status)


class DetailEndpoint(Endpoint):
    def find(self, **path: Any) -> Any:
        raise NotImplementedError

    def get(self, request: Request, **path: Any) -> Response:
        return self.answer(self.find(**path))


class FileEndpoint(Endpoint):
    media_type: str

    def file(self, **path: Any) -> tuple[bytes, str]:
        """Its content and its name."""
        raise NotImplementedError

    def get(self, request: Request, **path: Any) -> HttpResponseBase:
        return file_response(*self.file(**path), self.media_type)


class ListEndpoint(Endpoint):
    query_class: type[Input] = PageQuery
    pagination_class = Pages

    def rows(self, **path: Any) -> QuerySet[Any] | Sequence[Any]:
        """In an order without ties, so that no row is on two pages."""
        raise NotImplementedError

    def completed(self, page: Sequence[Any]) -> Sequence[Any]:
        """Add what is computed for a whole page at once."""
        return page

    @property
    def filters(self) -> dict[str, Any]:
        return {lookup: value for lookup, value in self.query.items() if lookup not in ("page", "page_size")}

    def get(self, request: Request, **path: Any) -> Response:
        page = self.completed(self.paginate_queryset(self.rows(**path)) or [])
        return self.get_paginated_response(self.get_serializer(page, many=True).data)


class WriteEndpoint(Endpoint):
    write_scope: Scope
    write_query_class: type[Input] = Input
    body_class: type[Input]
    # For the schema.
    write_operation: str
    write_statuses: tuple[int, ...] = (200, 201)

    def scope_for(self, method: str) -> Scope | None:
        return self.write_scope if method == "POST" else self.scope

    def query_class_for(self, method: str) -> type[Input]:
        return self.write_query_class if method == "POST" else self.query_class

    def write(self, body: dict[str, Any], **path: Any) -> Response:
        """Its docstring describes the route's POST."""
        raise NotImplementedError

    def post(self, request: Request, **path: Any) -> Response:
        check_length(request, is_file=MultiPartParser in self.parser_classes)
        body = checked(self.body_class, request.data)
        return once(request, self.access.token, lambda: self.write(body, **path))


def checked(shape: type[Input], data: Any) -> dict[str, Any]:
    serializer = shape(data=data)
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)
