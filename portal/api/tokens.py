"""Creating, finding and revoking tokens."""

import hashlib
import secrets
from collections.abc import Collection
from datetime import timedelta

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from contracts.models import Customer
from core.audit import Actor, record
from core.errors import Refused
from core.locks import lock
from portal.accounts.models import User
from portal.api.models import Token
from portal.api.scopes import scopes_open_to

MOST_TOKENS = 25
MOST_DAYS = 3650
_NAME_LENGTH = 100
# So that reading does not cost a write per request.
_NOTE_USE_EVERY = timedelta(minutes=5)


def _digest(secret: str) -> str:
    # A secret has 256 random bits, so a slow hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


@transaction.atomic
def create_token(
    *, owner: User, customer: Customer | None, name: str, scopes: Collection[str], days: int | None = None, by: Actor
) -> tuple[Token, str]:
    """The token and its secret, which cannot be had again. Without `days` it does not expire."""
    lock("tokens", owner.pk)
    name, allowed = name.strip(), [scope.value for scope in scopes_open_to(owner, customer)]
    if not (0 < len(name) <= _NAME_LENGTH and name.isprintable()):
        raise Refused(_("Give the token a name of at most %(count)s characters.") % {"count": _NAME_LENGTH})
    if not allowed:
        raise Refused(_("%(user)s has no access here, and so can have no token.") % {"user": owner.email})
    if not scopes:
        raise Refused(_("Choose at least one right."))
    if beyond := sorted(set(scopes) - set(allowed)):
        words = {"user": owner.email, "scopes": ", ".join(beyond), "allowed": ", ".join(allowed)}
        raise Refused(_("%(user)s cannot grant %(scopes)s. Choose from: %(allowed)s.") % words)
    if days is not None and not 1 <= days <= MOST_DAYS:
        raise Refused(_("A token is valid for 1 to %(count)s days.") % {"count": MOST_DAYS})
    names = list(Token.objects.usable().filter(owner=owner, customer=customer).values_list("name", flat=True))
    if name in names:
        raise Refused(_("There is a token named “%(name)s” already.") % {"name": name})
    if len(names) >= MOST_TOKENS:
        raise Refused(_("You can have at most %(count)s tokens. Revoke one first.") % {"count": MOST_TOKENS})
    secret = f"kw_{secrets.token_hex(32)}"
    token = Token.objects.create(
        owner=owner,
        customer=customer,
        name=name,
        scopes=[scope for scope in allowed if scope in scopes],
        digest=_digest(secret),
        prefix=secret[:9],
        expires_at=timezone.now() + timedelta(days=days) if days else None,
    )
    _record(gettext_noop("Created an API token"), token, by)
    return token, secret


@transaction.atomic
def revoke_token(*, token: Token, by: Actor) -> None:
    if Token.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now()):
        _record(gettext_noop("Revoked an API token"), token, by)


def use_token(secret: str) -> Token | None:
    """The token with this secret, unless it has expired or is revoked."""
    token = Token.objects.usable().select_related("owner", "customer").filter(digest=_digest(secret)).first()
    now = timezone.now()
    if token and (token.last_used_at is None or token.last_used_at < now - _NOTE_USE_EVERY):
        Token.objects.filter(pk=token.pk).update(last_used_at=now)
    return token


def _record(action: str, token: Token, by: Actor) -> None:
    changes = {"owner": token.owner.email, "scopes": " ".join(token.scopes)}
    record(action, token, by=by, customer_number=token.customer.number if token.customer else "", changes=changes)
