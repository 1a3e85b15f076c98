from django.utils.functional import Promise


class Refused(Exception):
    """An operation declined its input and stored nothing. Each reason is a sentence for the user."""

    def __init__(self, *reasons: str | Promise) -> None:
        self.reasons = [str(reason) for reason in reasons]
        super().__init__(*self.reasons)

    def __str__(self) -> str:
        return "\n".join(self.reasons)
