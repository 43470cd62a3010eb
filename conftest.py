"""Settings for the tests, the doctests and the notebooks."""

import matplotlib
import pytest
from hypothesis import settings

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collectstart(collector):
    # The notebooks store only their text, so nbval compares only that.
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html", "text/markdown", "text/latex", "image/png")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    from matplotlib import pyplot

    pyplot.close("all")
