"""A write that is sent again with the same Idempotency-Key is answered from memory."""

import hashlib
import json
import re
from collections.abc import Callable
from datetime import timedelta
from itertools import chain

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from rest_framework.request import Request
from rest_framework.response import Response

from core.errors import Refused
from core.locks import lock
from portal.api.errors import Problem
from portal.api.models import RememberedAnswer, Token
from portal.api.parsers import JsonBody

HEADER = "Idempotency-Key"
KEY_PATTERN = "[!-~]{1,200}"
KEPT_FOR = timedelta(hours=24)


def once(request: Request, token: Token, write: Callable[[], Response]) -> Response:
    """A second request with the key waits for the first. Only success is remembered, so a refusal can be mended."""
    key = request.headers.get(HEADER)
    if key is None:
        return write()
    if not re.fullmatch(KEY_PATTERN, key):
        raise Problem(400, _("The request is not valid."), (HEADER, _("Give 1 to 200 visible ASCII characters.")))
    fingerprint = _fingerprint(request)
    RememberedAnswer.objects.filter(created_at__lt=timezone.now() - KEPT_FOR).delete()
    with transaction.atomic():
        lock("idempotency", token.pk, key)
        if answer := RememberedAnswer.objects.filter(token=token, key=key).first():
            return _replay(answer, fingerprint)
        try:
            response = write()
        except Refused as error:
            # Raised after the commit: what an operation keeps when it refuses, such as a new draft, must stay.
            refusal = error
        else:
            RememberedAnswer.objects.create(
                token=token,
                key=key,
                fingerprint=fingerprint,
                status=response.status_code,
                body=json.dumps(response.data),
                location=response.get("Location", ""),
            )
            return response
    raise refusal


def _replay(answer: RememberedAnswer, fingerprint: str) -> Response:
    if answer.fingerprint != fingerprint:
        raise Problem(409, _("This Idempotency-Key was used for another request."), code="idempotency_key_reused")
    response = Response(json.loads(answer.body), answer.status, headers={"Idempotent-Replayed": "true"})
    if answer.location:
        response["Location"] = answer.location
    return response


def _fingerprint(request: Request) -> str:
    """Of a form's fields rather than its bytes, since a client picks a new boundary each time."""
    digest = hashlib.sha256(ascii((request.path, sorted(request.query_params.lists()))).encode())
    if isinstance(request.data, JsonBody):
        digest.update(request.data.raw)
    else:
        digest.update(ascii(sorted(request.POST.lists())).encode())
        for chunk in chain.from_iterable(upload.chunks() for upload in request.FILES.getlist("file")):
            digest.update(chunk)
    return digest.hexdigest()
