"""The public functions' docstrings are complete, and their examples run."""

import doctest
import inspect

import pytest
from numpydoc.docscrape import NumpyDocString

import spatialpipes as sp
from tests.helpers import quietly

PUBLIC = {name: getattr(sp, name) for name in sp.__all__}
PUBLIC |= {f"plots.{name}": getattr(sp.plots, name) for name in sp.plots.__all__}
FUNCTIONS = {name: thing for name, thing in PUBLIC.items() if inspect.isfunction(thing)}
CLASSES = {name: thing for name, thing in PUBLIC.items() if inspect.isclass(thing)}


def has_examples(thing):
    return ">>>" in (thing.__doc__ or "")


WITH_EXAMPLES = {name: thing for name, thing in (FUNCTIONS | CLASSES).items() if has_examples(thing)}
WITH_EXAMPLES |= {
    f"{name}.{method}": function
    for name, cls in CLASSES.items()
    for method, function in inspect.getmembers(cls, inspect.isfunction)
    if has_examples(function)
}


def documented(entries):
    return [name.strip().lstrip("*") for entry in entries for name in entry.name.split(",")]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_its_parameters_and_its_result_and_has_an_example(name):
    sections = NumpyDocString(inspect.getdoc(FUNCTIONS[name]))
    assert documented(sections["Parameters"]) == list(inspect.signature(FUNCTIONS[name]).parameters)
    assert all(entry.desc for entry in sections["Parameters"])
    assert sections["Returns"]
    assert ">>> import spatialpipes as sp" in sections["Examples"]


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_describes_its_attributes(name):
    attributes = {each for each in inspect.get_annotations(CLASSES[name]) if not each.startswith("_")}
    sections = NumpyDocString(inspect.getdoc(CLASSES[name]))
    assert attributes <= set(documented([*sections["Attributes"], *sections["Other Parameters"]]))


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(WITH_EXAMPLES[name]), {}, name, None, 0)
    report = []
    with quietly():
        outcome = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert not outcome.failed, "".join(report)
    assert any(each.want for each in example.examples), "the example shows no output"
