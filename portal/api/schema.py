"""The OpenAPI description of an endpoint, taken from the attributes that also run it."""

import inspect
from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse

from portal.api import idempotency
from portal.api.errors import Failure

_ERRORS = {
    400: "`invalid` or `malformed`",
    401: "`unauthenticated`",
    403: "`forbidden`: a scope is lacking",
    404: "`not_found`",
    429: "`throttled`: wait for the seconds in `Retry-After`",
}
_WRITE_ERRORS = {
    409: "`needs_correction`, `stale_draft` or `idempotency_key_reused`",
    413: "`too_large`",
    415: "`unsupported_media_type`",
    422: "`refused`, `implausible` or `ambiguous`: nothing was stored",
}
_SUCCESS = {200: "Done", 201: "Stored", 202: "Started"}
_KEY = OpenApiParameter(
    idempotency.HEADER,
    location="header",
    pattern=f"^{idempotency.KEY_PATTERN}$",
    description="The same request with the same key gets the first answer again, for 24 hours.",
)


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = "portal.api.access.BearerAuthentication"
    name = "token"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class EndpointSchema(AutoSchema):
    view: Any

    @property
    def _writes(self) -> bool:
        return self.method == "POST"

    def _is_list_view(self, serializer: Any = None) -> bool:
        return not self._writes and self.view.pagination_class is not None

    def _text(self) -> tuple[str, str]:
        summary, _break, rest = (inspect.getdoc(self.view.write if self._writes else self.view) or "").partition("\n")
        return summary.removesuffix("."), rest.strip()

    def get_operation_id(self) -> str:
        return str(self.view.write_operation if self._writes else self.view.operation)

    def get_tags(self) -> list[str]:
        return [self.view.subject]

    def get_summary(self) -> str:
        return self._text()[0]

    def get_description(self) -> str:  # type: ignore[override]
        scope = self.view.scope_for(self.method)
        return f"{self._text()[1]}\n\n{f'Scope: `{scope}`.' if scope else 'Any token.'}".strip()

    def get_override_parameters(self) -> list[Any]:
        query = self.view.query_class_for(self.method)
        return [*([query] if query().fields else []), *([_KEY] if self._writes else [])]

    def get_request_serializer(self) -> Any:
        return self.view.body_class if self._writes else None

    def get_response_serializers(self) -> Any:
        errors = {**_ERRORS, **_WRITE_ERRORS} if self._writes else _ERRORS
        failures = {status: OpenApiResponse(Failure, errors[status]) for status in sorted(errors)}
        if media_type := getattr(self.view, "media_type", None):
            return {(200, media_type): OpenApiResponse(bytes, "The file"), **failures}
        shape = getattr(self.view, "written_class", None) if self._writes else None
        statuses = self.view.write_statuses if self._writes else (200,)
        answers = {
            status: OpenApiResponse(shape or self.view.serializer_class, _SUCCESS[status]) for status in statuses
        }
        return {**answers, **failures}
