from collections.abc import Callable

# Told how much of some long work is done, and how much there is in all.
Progress = Callable[[int, int], None]


def no_progress(done: int, total: int) -> None:
    pass
