from tests.processes import elsewhere  # noqa: F401
