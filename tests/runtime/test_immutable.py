from dataclasses import FrozenInstanceError, asdict, dataclass, field, replace

import pytest

from midas_exact.runtime.immutable import immutable


@pytest.mark.parametrize("decorator", [immutable, dataclass(frozen=True)])
def test_it_behaves_as_a_frozen_dataclass(decorator):
    @decorator
    class Base:
        first: int
        method: str = field(default="", compare=False, kw_only=True)

    @decorator
    class Derived(Base):
        second: int = 2
        third: list = field(default_factory=list)

        def __post_init__(self):
            if self.first < 0:
                raise ValueError

    own = Derived(1, method="m")
    assert asdict(own) == {"first": 1, "method": "m", "second": 2, "third": []}
    assert own.third is not Derived(1).third
    assert own == Derived(1, 2, []) != replace(own, second=3) != Base(1)
    assert len({Base(1), Base(1, method="m"), Base(2)}) == 2
    for fault, act in (
        (ValueError, lambda: Derived(-1)),
        (TypeError, lambda: Base(1, "m")),
        (FrozenInstanceError, lambda: setattr(own, "first", 0)),
    ):
        with pytest.raises(fault):
            act()
