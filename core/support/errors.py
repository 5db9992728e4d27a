"""The errors that front ends show without a traceback."""

TABLE_ADVICE = (
    "the file may have a title or an empty row above its header, another separator, or an encoding such as UTF-16. "
    "Save it as UTF-8 CSV with the header first, or open it with Add Delimited Text Layer."
)


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the cure."""


class Cancelled(Exception):
    """The user stopped the run."""


def require(condition: object, problem: str) -> None:
    """Raise an `InputError` that states the problem, unless the condition holds."""
    if not condition:
        raise InputError(problem)
