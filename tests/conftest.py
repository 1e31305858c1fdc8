import gc
import os
import shutil

import pytest
from hypothesis import HealthCheck, settings

# The workers already fill the cores, so threads inside NumPy would only wait for one another.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# SymPy's caches make a large heap that lives on, and is not worth searching for garbage again and again.
gc.set_threshold(200_000, 20, 20)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=25, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile(
    "thorough", deadline=None, max_examples=400, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


def _program(name):
    found = shutil.which(name)
    if found is None and os.environ.get("CI"):
        pytest.fail(f"{name} must be installed in CI")
    return found or pytest.skip(f"{name} is not installed")


@pytest.fixture(scope="session")
def pdflatex():
    return _program("pdflatex")


@pytest.fixture(scope="session")
def chromium():
    return _program("chromium")


@pytest.fixture(scope="session")
def npm():
    return _program("npm")
