"""The budget's flag and default, mapped values, and dropping results across caches."""

import gc

import numpy as np
import pytest

import ipfcore
from ipfcore.cli import app
from ipfcore.cli.parser import build_parser
from ipfcore.datasets.saved import to_bytes
from ipfcore.inference.cache import Cache, drop_oldest
from ipfcore.memory.mapped import pack, page_out, unpack
from ipfcore.memory.system import machine_bytes


def budget_of(line):
    return app.memory_budget(build_parser().parse_args(["app", *line.split()]))


@pytest.mark.parametrize(
    ("line", "budget"),
    [
        ("", None),
        ("--workshop", 8_600_000_000),
        ("--workshop --memory none", None),
        ("--memory 1.5gb", 1_500_000_000),
        ("--workshop --memory 2GiB", 2**31),
    ],
)
def test_a_workshop_has_half_the_machine_unless_told(monkeypatch, line, budget):
    monkeypatch.setattr(app, "machine_bytes", lambda: 16 * 2**30)
    assert budget_of(line) == budget


@pytest.mark.parametrize(
    ("size", "message"), [("4", "such as 4GB"), ("lots", "'lots'"), ("99MB", "at least")]
)
def test_a_budget_needs_a_unit_and_room_for_the_server_itself(size, message):
    with pytest.raises(ipfcore.InputError, match=f"--memory: .*{message}"):
        budget_of(f"--memory {size}")


@pytest.mark.parametrize(
    ("groups", "limits"),
    [
        ("0::/a/b", {"a/b/memory.max": "max", "a/memory.max": "7000"}),
        ("0::/not/in/view", {"memory.max": "7000"}),
        ("5:cpu:/c\n4:memory:/a\n0::/", {"memory/a/memory.limit_in_bytes": "7000", "c/memory.max": "1"}),
    ],
)
def test_a_control_groups_limit_counts_at_any_level(tmp_path, groups, limits):
    files = {"proc/self/cgroup": groups} | {f"sys/fs/cgroup/{name}": text for name, text in limits.items()}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert machine_bytes(tmp_path) == 7000


def test_a_data_set_left_on_disk_comes_back_the_same(tmp_path):
    city = ipfcore.example("bike-city", stations=40, trips=20_000)
    mapped, pages = unpack(pack(city, tmp_path / "city"), tmp_path / "city")
    assert np.shares_memory(mapped.truth.counts, np.frombuffer(pages, np.uint8))
    page_out(pages)
    assert mapped.destinations is mapped.origins and len(to_bytes(mapped)) == len(to_bytes(city))
    own, theirs = (ipfcore.infer(each, "2023-09-05T08").matrix for each in (mapped, city))
    assert own.sum() > 10 and (own != theirs).nnz == 0


def test_a_change_to_a_mapped_array_outlasts_paging_out_and_the_file_goes_with_it(tmp_path):
    array, pages = unpack(pack(np.zeros(10_000), tmp_path / "zeros"), tmp_path / "zeros")
    array[5000] = 7
    page_out(pages)
    assert array.sum() == 7
    del array, pages
    gc.collect()
    assert not list(tmp_path.iterdir())


def test_the_least_recently_used_results_go_first_whoever_they_belong_to():
    drop_oldest(10**15)
    mine, yours = Cache(10**9), Cache(10**9)
    for cache, key in ((mine, "a"), (yours, "b"), (mine, "c"), (yours, "d"), (mine, "a")):
        cache.get(key, lambda: np.zeros(125_000))
    assert drop_oldest(1_500_000, idle=3600) == (0, 0)
    count, weight = drop_oldest(1_500_000)
    assert (count, round(weight, -5)) == (2, 2_000_000)
    assert [key for key in "abcd" if key in mine or key in yours] == ["a", "d"]
