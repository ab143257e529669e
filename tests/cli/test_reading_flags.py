import json
import shlex

from ipfcore import FileOptions
from ipfcore.cli import main
from ipfcore.cli.parser import build_parser
from ipfcore.cli.reading import as_flags, file_options

COUNTS = """season,station,07:00 in,07:00 out,08:00 in,08:00 out
Summer,Alder,30,10,60,25
Summer,Birch,10,35,25,60
Winter,Alder,3,1,6,2
Winter,Birch,1,3,2,6
"""


def test_options_written_as_flags_are_read_back_the_same():
    options = {
        "*": FileOptions(
            decimal=",", directions=("På", "Av"), where={"kind: day": ["-", "a b"]}, matches={"O'Hare": "ORD"}
        ),
        "my file.csv": FileOptions(
            "departures", {"count": "a=b", "date": ""}, layout="time-columns", where={"line": ["*"]}
        ),
    }
    words = ["inspect", "my file.csv", *shlex.split(" ".join(as_flags(options)))]
    assert file_options(build_parser().parse_args(words)) == options


def test_alternatives_are_listed_then_chosen_and_recorded(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "counts.csv").write_text(COUNTS)
    assert main(["inspect", "counts.csv"]) == 2
    message = capsys.readouterr().err
    assert "'Summer' and 'Winter'" in message and "--where season=Summer" in message

    assert main(["inspect", "counts.csv", "--where", "season=Summer", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert [found[key] for key in ("departures", "arrivals", "aggregate", "hours")] == [125, 130, None, 2]
    assert found["choices"] == [{"column": "season", "values": ["Summer", "Winter"], "chosen": ["Summer"]}]

    assert main(["infer", "counts.csv", "--where", "season=Winter", "--hour", "08", "--out", "f.csv"]) == 0
    assert json.loads((tmp_path / "f.csv.json").read_text())["choices"] == {"season": ["Winter"]}
