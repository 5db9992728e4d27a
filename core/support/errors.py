"""The errors that front ends show without a traceback."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the cure."""


class Cancelled(Exception):
    """The user stopped the run."""


def require(condition: object, problem: str) -> None:
    """Raise an `InputError` that states the problem, unless the condition holds."""
    if not condition:
        raise InputError(problem)
