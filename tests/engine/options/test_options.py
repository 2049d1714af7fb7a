import pytest

from pivotry_engine import OptionError, Options, parse_options
from pivotry_engine.options import catalogue
from pivotry_engine.options.listing import directives_page
from tests import directive_tests
from tests.paths import ROOT


def test_the_syntax():
    options = parse_options("MaxIter 5 maximize simplex = '1' tolpinf=1d-8 maxiter=1e3 minimize relax relax=0")
    assert options == Options(maxiter=1000, minimize=True, simplex=1, tolpinf=1e-8)
    assert parse_options(options.to_directives()) == options
    assert Options.from_mapping({"SIMPLEX": 2, "relax": True}) == Options(simplex=2, relax=True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("maxitre=1", "did you mean maxiter"),
        ("simplex=3", "0 to 2"),
        ("maxiter=1.5", "integer"),
        ("timelimit=nan", "number"),
        ("algorithm=magic", "auto, simplex"),
        ("maxiter", "needs a value"),
        ("maxiter='5", "quotes"),
        ("=5", "name is missing"),
    ],
)
def test_refusals_name_the_cure(text, cause):
    with pytest.raises(OptionError, match=cause):
        parse_options(text)


def test_the_docs_page_is_current():
    page = ROOT / "docs" / "directives.md"
    assert page.read_text() == directives_page(), "run: python -m pivotry_engine.options > docs/directives.md"


@pytest.mark.parametrize("name", [entry.name for entry in catalogue()])
def test_every_directive_is_set_by_a_test_of_its_own(name):
    assert name in directive_tests.tests_by_directive()
