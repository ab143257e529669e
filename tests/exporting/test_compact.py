import zipfile
from pathlib import Path

import numpy as np
import pytest

import ipfcore
from ipfcore.balancing.allowed import AllowedPairs
from ipfcore.balancing.strategies import STRATEGIES
from ipfcore.inference.methods import METHODS
from tests.counted import AGGREGATE, counts, on_routes, table

FIXTURES = Path(__file__).parents[1] / "fixtures"


def test_estimates_saved_in_version_1_still_open():
    """Release 1.0.0 fitted the seed [[1, 1], [0, 1]] to a converged, a boundary and a blocked hour."""
    flows = ipfcore.read_compact(FIXTURES / "estimates-v1.ipfx")
    # The repair gave B to A the weight 0.01, so x (1 + x) / ((2 - x) (4 - x)) = 100.
    x = (601 - 44401**0.5) / 198
    expected = {
        "2024-05-06T08": [[2, 3], [0, 3]],
        "2024-05-06T09": [[3, 0], [0, 5]],
        "2024-05-06T10": [[x, 2 - x], [4 - x, 1 + x]],
    }
    assert flows.origins == flows.destinations == ["A", "B"]
    assert list(flows) == list(expected)
    for hour, cells in expected.items():
        np.testing.assert_allclose(flows[hour].toarray(), cells, atol=1e-7)


@pytest.mark.filterwarnings("ignore:.* has no effect")
@pytest.mark.parametrize("forbids", [False, True])
@pytest.mark.parametrize(
    "settings", [*({"method": name} for name in METHODS), *({"repair": name} for name in STRATEGIES)], ids=str
)
def test_every_method_and_repair_comes_back(settings, forbids, tmp_path):
    allowed = AllowedPairs(table(np.eye(3), bool), forbids=True) if forbids else None
    blocked = settings.keys() == {"repair"}
    dataset = counts(aggregate=[[0, 4, 0], [3, 0, 1], [1, 2, 0]] if blocked else AGGREGATE, allowed=allowed)
    done = ipfcore.export(dataset, tmp_path / "flows.ipfx", [6, 7, 8], **settings)
    assert not blocked or "repaired" in set(done.hours["status"])
    flows = ipfcore.read_compact(done.path)
    assert len(flows) == 3
    for hour, matrix in flows.items():
        np.testing.assert_allclose(
            matrix.toarray(), ipfcore.infer(dataset, hour, **settings).matrix.toarray()
        )


def test_an_hour_with_its_own_cells_has_its_own_seed_and_no_other_is_written(tmp_path):
    dataset = on_routes(("a", [0, 1, 2], [6, 3, 0], [0, 2, 7]), ("b", [2, 1, 0], [5, 4, 0], [0, 5, 4]))
    flows = ipfcore.read_compact(ipfcore.export(dataset, tmp_path / "flows.ipfx").path)
    np.testing.assert_allclose(flows["all"].toarray(), [[0, 2, 4], [4, 0, 3], [0, 5, 0]], atol=1e-7)
    with zipfile.ZipFile(tmp_path / "flows.ipfx") as archive:
        assert len([name for name in archive.namelist() if name.startswith("seeds/")]) == 1
    assert flows.manifest["version"] == 1
