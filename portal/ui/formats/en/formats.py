"""Readers of English here expect the day first and a 24-hour clock."""

DATE_FORMAT = "j F Y"
DATETIME_FORMAT = "j F Y, H:i"
TIME_FORMAT = "H:i"
SHORT_DATE_FORMAT = "d-m-Y"
SHORT_DATETIME_FORMAT = "d-m-Y H:i"

BRIEF_DATE = "j M Y"
BRIEF_DAY = "j M"
BRIEF_MONTH = "M"
BRIEF_WEEKDAY = "D j M Y"
BRIEF_MOMENT = "D j M, H:i"
