"""What must hold for every listed role, so that a new one is covered at once."""

import pkgutil

import pytest

from ipfcore.readers import ROLES, TEMPLATES, FileOptions, Upload, load, preview, roles

OWN_TEMPLATES = [(name, key) for name, role in ROLES.items() for key in role.templates]
NEEDED_BESIDE = {
    "flows": [],
    "totals": ["aggregate"],
    "places": ["trips"],
    "poi": ["patterns"],
    "guides": ["trips"],
}


def upload(key):
    return Upload(TEMPLATES[key].file_name, TEMPLATES[key].text.encode())


def test_every_file_is_a_listed_role():
    files = {each.name for each in pkgutil.iter_modules(roles.__path__)} - {"base", "template_data"}
    assert files == {name.replace("-", "_") for name in ROLES}


def test_every_template_is_listed_once_and_those_that_load_together_come_first():
    assert sorted(TEMPLATES) == sorted(key for _, key in OWN_TEMPLATES)
    assert list(TEMPLATES)[:4] == ["aggregate", "hourly-totals", "places", "trips"]


@pytest.mark.parametrize("name", ROLES)
def test_a_role_has_its_own_reader_if_it_holds_flows_or_totals(name):
    assert (ROLES[name].read is not None) == (ROLES[name].family in ("flows", "totals"))


@pytest.mark.parametrize(("name", "key"), OWN_TEMPLATES)
def test_a_template_is_recognised_as_its_role_and_loads(name, key):
    (table,) = preview(upload(key))
    assert table.role == name and set(ROLES[name].required) <= set(table.columns)
    others = [upload(other) for other in NEEDED_BESIDE[ROLES[name].family] if other != key]
    record = load(upload(key), *others).report.files[0]
    assert (record.role, record.rows) == (name, TEMPLATES[key].text.count("\n") - 1)


@pytest.mark.parametrize("name", [name for name, role in ROLES.items() if role.fields])
def test_a_role_and_its_columns_can_be_given_where_headers_say_nothing(name):
    columns = {field: f"q{letter}" for field, letter in zip(ROLES[name].required, "abcdefgh", strict=False)}
    text = ",".join([*columns.values(), "qz"]) + "\n" + "1," * len(columns) + "1\n"
    (table,) = preview(Upload("a.csv", text.encode()), options=FileOptions(name, columns))
    assert table.role == name and columns.items() <= table.columns.items()


@pytest.mark.parametrize("name", [name for name, role in ROLES.items() if role.fields])
def test_a_role_that_is_given_takes_the_columns_named_after_its_fields(name):
    required = ROLES[name].required
    text = ",".join(required) + "\n" + ",".join("1" * len(required)) + "\n"
    (table,) = preview(Upload("a.csv", text.encode()), options=FileOptions(name))
    assert {field: table.columns.get(field) for field in required} == {field: field for field in required}
