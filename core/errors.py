"""The errors that front ends show without a traceback."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the cure."""


class Cancelled(Exception):
    """The user stopped the run."""
