"""The three ways in which a measurement ends without figures."""


class UnavailableError(Exception):
    """The engine is missing, or has no form of this workload. Noted under the table."""


class LimitError(Exception):
    """The run was stopped at a limit. A result, and no failure."""

    def __init__(self, limit: str, seconds: float) -> None:
        super().__init__(limit)
        self.seconds = seconds


class RunError(Exception):
    """The engine crashed, refused its input or changed its answer. Fails the benchmark."""
