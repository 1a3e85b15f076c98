import gc

from django.urls import get_resolver


def warm_up() -> None:
    """Load all views, and tell the garbage collector that what is loaded by now is there to stay.

    Otherwise a page that reads thousands of rows now and then waits for a collection that walks every module.
    """
    get_resolver().reverse_dict  # noqa: B018
    gc.collect()
    gc.freeze()
