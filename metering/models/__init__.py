from metering.models.intervals import IntervalBlock
from metering.models.profiles import ProfileYear
from metering.models.readings import Meter, Reading, Register

__all__ = ["IntervalBlock", "Meter", "ProfileYear", "Reading", "Register"]
