from collections.abc import Mapping

from django.contrib.auth.base_user import AbstractBaseUser
from django.db.models import Model

from core.models import AuditEvent

# Who asks for an operation. None is a command or a scheduled job.
Actor = AbstractBaseUser | None


def actor_id(by: Actor) -> int | None:
    return by.pk if by else None


def record(
    action: str,
    subject: Model,
    *,
    by: Actor,
    reason: str = "",
    customer_number: str = "",
    changes: Mapping[str, object] | None = None,
) -> None:
    """Add to the audit trail. Mark `action` with gettext_noop; give a changed field as `name: [old, new]`."""
    AuditEvent.objects.create(
        user_id=actor_id(by),
        action=action,
        subject_type=subject._meta.label_lower,
        subject_id=str(subject.pk),
        subject=str(subject)[:255],
        customer_number=customer_number,
        changes=dict(changes or {}),
        reason=reason,
    )
