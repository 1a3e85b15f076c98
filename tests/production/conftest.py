from tests.cluster import cluster  # noqa: F401
from tests.processes import elsewhere  # noqa: F401
from tests.production.stand_ins import bucket, mail_server  # noqa: F401
