from decimal import Decimal

from django import template
from django.urls import reverse

from billing.documents.wording.labels import line_label
from billing.models import Component
from billing.wording import hold_message, hold_title, warning_message
from core import formats
from portal.accounts.access import user_of
from portal.accounts.models import StaffRole, User
from portal.office import navigation
from portal.office.columns import day_text
from portal.office.holds.fixes import hold_fixes

register = template.Library()


@register.filter
def may(user: User, role: str) -> bool:
    return user.has_staff_role(StaffRole(role))


@register.simple_tag(takes_context=True)
def office_sections(context: template.RequestContext) -> object:
    """Each with whether it is unfolded: the daily ones are, and the one that this page is in."""

    def is_open(entries: list[navigation.Entry]) -> bool:
        paths = tuple(reverse(route) for route, _label, _icon in entries)
        return entries in navigation.DAILY or context.request.path.startswith(paths)

    return [(heading, entries, is_open(entries)) for heading, entries in navigation.SECTIONS if entries]


@register.inclusion_tag("office/post_button.html", takes_context=True)
def post_button(
    context: template.RequestContext, target: str, label: str, role: str = "billing", style: str = ""
) -> dict[str, object]:
    """A button that posts to `target`, for staff with that role."""
    is_allowed = may(user_of(context.request), role)
    return {"target": target, "label": label, "style": style, "shown": is_allowed, "csrf_token": context["csrf_token"]}


@register.filter
def change(percent: Decimal | None) -> str:
    return formats.UNKNOWN if percent is None else f"{'+' if percent > 0 else ''}{formats.number(percent, 1)}%"


@register.filter
def component(key: str) -> str:
    return str(Component(key).label)


register.filter("day", day_text)
register.filter("line_label", line_label)
register.filter("hold_title", hold_title)
register.filter("hold_message", hold_message)
register.filter("hold_fixes", hold_fixes)
register.filter("warning_message", warning_message)
