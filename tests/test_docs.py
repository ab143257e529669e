"""The docs' examples run, their links resolve, and the lesson's answers are what the dashboard shows."""

import doctest
import importlib
import pkgutil
import re
import shlex

import pytest

import ipfcore
from ipfcore.cli import main
from ipfcore.cli.parser import build_parser
from ipfcore.paths import app_root
from tests.dashboard import text, visit
from tests.samples import trips_csv

PAGES = [app_root() / "README.md", app_root() / "data/README.md", *sorted((app_root() / "docs").glob("*.md"))]
LESSON = (app_root() / "docs/workshop.md").read_text(encoding="utf-8")
EXERCISES = re.findall(r"\]\((http://localhost:8501\S*)\).*\|(.*)\|$", LESSON, re.MULTILINE)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_resolve(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "trips.csv").write_bytes(trips_csv())
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)
    for block in blocks(page, "pycon"):
        example = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
        assert not doctest.DocTestRunner().run(example, clear_globs=False).failed
        names = example.globs
    for line in "".join(blocks(page, "sh")).splitlines():
        words = shlex.split(line, comments=True)
        if words[:2] == ["ipfcore", "app"] or (words[:1] == ["ipfcore"] and "--scheduler" in words):
            build_parser().parse_args(words[1:])  # these need a server, which their own tests start
        elif words[:1] == ["ipfcore"]:
            assert main(words[1:]) == 0, line
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize(("link", "answer"), EXERCISES, ids=range(1, len(EXERCISES) + 1))
def test_the_lessons_answers_are_on_the_page(link, answer):
    quotes, shown = re.findall("“(.*?)”", answer), text(visit(link))
    assert quotes
    for quote in quotes:
        assert quote in shown


def test_the_lesson_has_its_exercises():
    assert len(EXERCISES) >= 10


def test_docstring_examples():
    modules = [
        each.name for each in pkgutil.walk_packages(ipfcore.__path__, "ipfcore.") if ".ui" not in each.name
    ]
    results = [doctest.testmod(importlib.import_module(name)) for name in modules]
    assert sum(each.attempted for each in results) and not sum(each.failed for each in results)


def test_the_citation_is_of_this_release():
    assert f"\nversion: {ipfcore.__version__}\n" in (app_root() / "CITATION.cff").read_text(encoding="utf-8")
