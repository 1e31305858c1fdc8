"""The one way in which exact algebra declines."""


class OutOfReach(ArithmeticError):
    """The result exists, but this package has no exact route to it. The message says why."""

    def __init__(self, template: str, **values: object) -> None:
        super().__init__(template.format(**values))
        self._template, self._values = template, {key: str(value) for key, value in values.items()}
