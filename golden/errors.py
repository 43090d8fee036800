"""The one exception for mistakes that a user can put right."""


class FrftgenError(ValueError):
    """A wrong parameter, input or environment.

    The message is one line that names the cause and what would be accepted.
    """
