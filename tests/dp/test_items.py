import itertools
import math

import numpy as np
import pytest

import rapmip
from rapmip.dp import items, labels
from rapmip.dp.caps import count_caps
from rapmip.dp.dominance import undominated
from rapmip.problem.system_arrays import SystemArrays
from rapmip.run import Run
from tests.support.cases import CASES, FYFFE


def generated(path, depth=1):
    arrays = SystemArrays(rapmip.load(path).system)
    return items.generate_items(arrays, count_caps(arrays), Run(), depth)


@pytest.mark.parametrize("count", range(40))
def test_the_binary_split_reaches_every_count_and_no_more(count):
    sizes = labels.binary_split(count)
    sums = {sum(some) for n in range(len(sizes) + 1) for some in itertools.combinations(sizes, n)}
    assert sums == set(range(count + 1))
    assert len(sizes) == math.ceil(math.log2(count + 1))


def test_fyffe_has_4276_configurations():
    assert len(generated(FYFFE, labels.EVERYTHING).log_loss) == 4276


def test_the_split_dp_finds_the_front_that_enumeration_does(monkeypatch):
    listed = generated(FYFFE)
    monkeypatch.setattr(labels, "SMALL_LIST", 0)
    monkeypatch.setattr(items, "SMALL_LIST", 0)
    split = generated(FYFFE)
    for one, other in [(listed, split), (split, listed)]:
        for subsystem in range(14):
            mine, theirs = (
                slice(*found.starts[subsystem : subsystem + 2]) for found in (one, other)
            )
            lighter = (other.usage[theirs] <= one.usage[mine][:, None]).all(axis=2)
            assert (
                (lighter & (other.log_loss[theirs] <= one.log_loss[mine][:, None] + 1e-12))
                .any(axis=1)
                .all()
            )


def test_forty_million_configurations_leave_few_items():
    assert np.diff(generated(CASES / "series" / "many-types.yaml").starts).max() < 5_000


@pytest.mark.parametrize("columns", [1, 2, 3, 5])
@pytest.mark.parametrize("depth", [1, 3])
def test_a_row_is_dropped_only_if_enough_kept_rows_match_or_beat_it(columns, depth):
    points = np.random.default_rng(columns).integers(0, 5, (200, columns)).astype(float)
    points[::7, 0], points[3::11, 0] = np.inf, -np.inf
    keep = undominated(points, depth)
    assert 0 < keep.sum() < len(points)
    assert all((points[keep] <= row).all(axis=1).sum() >= depth for row in points[~keep])
