"""Dutch writes an abbreviated month in lower case, which Django's "M" does not."""

BRIEF_DATE = "j b Y"
BRIEF_DAY = "j b"
BRIEF_MONTH = "b"
BRIEF_WEEKDAY = "D j b Y"
BRIEF_MOMENT = "D j b, H:i"
