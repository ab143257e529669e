import pytest

from ipfcore.readers.values.block_group_ids import block_group_id, look_like_block_groups


@pytest.mark.parametrize(
    "spelling",
    ["060014001001", "60014001001", "60014001001.00", "1500000US060014001001", "15000US060014001001"],
)
def test_spellings_of_a_block_group(spelling):
    assert block_group_id(spelling) == "060014001001" and look_like_block_groups([spelling])


@pytest.mark.parametrize("label", ["1400000US06001400100", "CA:35200001", "6001400100"])
def test_a_tract_or_another_label_is_not_padded(label):
    assert block_group_id(label) == label
