import os

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

application = get_wsgi_application()

from portal.operations.startup import refuse_unfit_start  # noqa: E402  Its models need Django set up.
from portal.warm_up import warm_up  # noqa: E402

refuse_unfit_start()
warm_up()
