"""The 18-digit EAN that names a grid connection."""

import re

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from stdnum.ean import calc_check_digit


def with_check_digit(first_17_digits: str) -> str:
    return first_17_digits + calc_check_digit(first_17_digits)


def validate_ean(value: str) -> None:
    if not re.fullmatch(r"[0-9]{18}", value):
        raise ValidationError(_("EAN %(ean)s does not have 18 digits.") % {"ean": value})
    if with_check_digit(value[:17]) != value:
        raise ValidationError(_("EAN %(ean)s has a wrong check digit.") % {"ean": value})
