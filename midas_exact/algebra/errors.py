"""The one way in which exact algebra declines."""


class OutOfReach(ArithmeticError):
    """The result exists, but this package has no exact route to it. The message says why."""
