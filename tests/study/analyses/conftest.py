import pytest
from matplotlib.figure import Figure


@pytest.fixture(autouse=True)
def _no_rendering(monkeypatch):
    """Draw every figure but render none, which is most of a small study's time."""
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)
