"""Frozen dataclasses that are quick to define.

`dataclass` compiles six methods for each class, which for this package is nearly half of the time to import it. Only
the constructor needs compiling, and only once it is called.
"""

from dataclasses import MISSING, Field, FrozenInstanceError, dataclass, field, fields
from operator import attrgetter
from typing import Any, NoReturn, TypeVar, dataclass_transform

V = TypeVar("V")


def _printed(self: Any) -> str:
    parts = (f"{own.name}={getattr(self, own.name)!r}" for own in fields(self) if own.repr)
    return f"{type(self).__qualname__}({', '.join(parts)})"


def _frozen(self: Any, name: str, *_: Any) -> NoReturn:
    raise FrozenInstanceError(f"cannot change the field {name!r}")


def _constructor(cls: Any) -> Any:
    """Written out from the names of the fields, as `dataclass` would, but with no other method beside it."""
    known: dict[str, Any] = {"MISSING": MISSING}
    positional, body = ["self"], ["_own = self.__dict__"]
    keywords: list[str] = []
    for own in fields(cls):
        name, has_factory = own.name, own.default_factory is not MISSING
        known |= {f"default_{name}": own.default, f"factory_{name}": own.default_factory}
        is_optional = has_factory or own.default is not MISSING
        (keywords if own.kw_only else positional).append(f"{name}=default_{name}" if is_optional else name)
        body.append(f"_own['{name}'] = {f'factory_{name}() if {name} is MISSING else ' * has_factory}{name}")
    body += ["self.__post_init__()"] * hasattr(cls, "__post_init__")
    parameters = [*positional, *(["*", *keywords] if keywords else [])]
    exec(f"def __init__({', '.join(parameters)}): {'; '.join(body)}", known)
    return known["__init__"]


@dataclass_transform(frozen_default=True, field_specifiers=(field, Field))
def immutable(cls: type[V]) -> type[V]:
    """As `dataclass(frozen=True)`."""
    # Given no docstring, `dataclass` would work one out from the signature.
    cls.__doc__ = cls.__doc__ or cls.__name__
    made: Any = dataclass(init=False, eq=False, repr=False)(cls)
    names = [own.name for own in fields(made) if own.compare]
    compared = attrgetter(*names) if names else lambda _: ()

    def construct(self: Any, /, *values: Any, **named: Any) -> None:
        made.__init__ = _constructor(made)
        made.__init__(self, *values, **named)

    def equals(self: Any, other: Any) -> Any:
        return self is other or compared(self) == compared(other) if type(other) is type(self) else NotImplemented

    def hashed(self: Any) -> int:
        return hash(compared(self))

    methods = {"__init__": construct, "__hash__": hashed, "__eq__": equals, "__repr__": _printed}
    for name, method in (methods | dict.fromkeys(("__setattr__", "__delattr__"), _frozen)).items():
        if vars(cls).get(name) is None:
            setattr(cls, name, method)
    return cls
