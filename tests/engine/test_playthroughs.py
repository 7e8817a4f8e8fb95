"""The -v0 environments still play as recorded. `playthroughs.py` says how to record them again."""

import pytest

from tests.engine.playthroughs import FOLDER, RECORDED, recording


@pytest.mark.parametrize("protocol", RECORDED)
def test_a_recorded_playthrough(protocol):
    assert recording(protocol).splitlines() == (FOLDER / f"{protocol}.txt").read_text().splitlines()
