import numpy as np
import pytest

from rapmip.dp import dominance


@pytest.mark.parametrize("depth", [1, 3, 12, 60])
@pytest.mark.parametrize("columns", [1, 2, 3, 5])
@pytest.mark.parametrize("values", [4, 1000])
@pytest.mark.parametrize("most_rows", [0, 6000])
def test_every_dropped_row_has_enough_kept_rows_that_match_or_beat_it(
    depth, columns, values, most_rows, monkeypatch
):
    monkeypatch.setattr(dominance, "_MOST_ROWS", most_rows)
    table = np.random.default_rng(depth).integers(values, size=(700, columns)).astype(float)
    table[:5, 0] = [np.inf, np.inf, -np.inf, 0, 0]
    keep = dominance.undominated(table, depth)
    beats = (table[keep] <= table[~keep, None]).all(axis=2)
    assert len(beats)  # some row was dropped
    assert beats.sum(axis=1).min() >= depth


def test_counting_keeps_only_the_rows_with_too_few_dominators():
    table = np.random.default_rng(0).random((900, 3))
    dominators = (table < table[:, None]).all(axis=2).sum(axis=1)
    assert (dominance.undominated(table, 20) == (dominators < 20)).all()
