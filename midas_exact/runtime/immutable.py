"""Frozen dataclasses that are quick to define.

`dataclass` compiles six methods for each class, which for this package is nearly half of the time to import it. Only
the constructor needs compiling, and only once it is called.
"""

from copy import copy
from dataclasses import Field, FrozenInstanceError, dataclass, field, fields, make_dataclass
from operator import attrgetter
from typing import Any, NoReturn, TypeVar, dataclass_transform

V = TypeVar("V")


def _printed(self: Any) -> str:
    parts = (f"{own.name}={getattr(self, own.name)!r}" for own in fields(self) if own.repr)
    return f"{type(self).__qualname__}({', '.join(parts)})"


def _frozen(self: Any, name: str, *_: Any) -> NoReturn:
    raise FrozenInstanceError(f"cannot change the field {name!r}")


def _constructor(cls: Any) -> Any:
    hooks = {"__post_init__": cls.__post_init__} if hasattr(cls, "__post_init__") else {}
    own = [(each.name, each.type, copy(each)) for each in fields(cls)]
    twin = make_dataclass(
        cls.__name__, own, namespace={"__doc__": cls.__doc__, **hooks}, frozen=True, eq=False, repr=False
    )
    return vars(twin)["__init__"]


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
