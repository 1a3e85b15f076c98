from gvo.models.ledger import Entry, Movement, Technology
from gvo.models.reference import EmissionFactor, GvoSettings
from gvo.models.years import AcceptedEstimate, Certificate, CertificateFile, WriteOff

__all__ = [
    "AcceptedEstimate",
    "Certificate",
    "CertificateFile",
    "EmissionFactor",
    "Entry",
    "GvoSettings",
    "Movement",
    "Technology",
    "WriteOff",
]
