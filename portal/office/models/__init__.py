from portal.office.models.confirmations import Confirmation
from portal.office.models.figures import BandForecast, UnbilledAmount
from portal.office.models.jobs import FailedJob
from portal.office.models.uploads import Upload

__all__ = ["BandForecast", "Confirmation", "FailedJob", "UnbilledAmount", "Upload"]
