import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None
)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parents[1]
SHARED = Path(os.environ.get("RVTDMF_REFERENCE_DATA", ROOT.parent / "shared"))


@pytest.fixture(scope="session")
def shared():
    """The folder of agencies' records and reference values, which we may not ship."""
    if not (SHARED / "records").is_dir():
        pytest.skip(f"the reference records and values are not at {SHARED}")
    return SHARED
