from django import template

from portal.accounts.models import StaffRole, User
from portal.office import navigation

register = template.Library()


@register.filter
def may(user: User, role: str) -> bool:
    return user.has_staff_role(StaffRole(role))


@register.simple_tag
def office_sections() -> object:
    return [(heading, entries) for heading, entries in navigation.SECTIONS if entries]
