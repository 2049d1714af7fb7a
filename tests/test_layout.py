"""The floors hold for compiled code too. import-linter sees neither .pxd files nor `cython.cimports`."""

import re
import tomllib

import grimp
import pytest

from tests.paths import ROOT

CONTRACTS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
CIMPORT = re.compile(r"^\s*from (?:cython\.cimports\.(pivotry_engine\S*) import|(pivotry_engine\S*) cimport)", re.M)


def graph_with_cimports():
    graph = grimp.build_graph("pivotry_engine", cache_dir=None)
    for path in (ROOT / "engine" / "pivotry_engine").rglob("*.p[yx]*"):
        if path.suffix in (".py", ".pxd"):
            importer = ".".join(path.relative_to(ROOT / "engine").with_suffix("").parts).removesuffix(".__init__")
            for names in CIMPORT.findall(path.read_text()):
                graph.add_import(importer=importer, imported="".join(names))
    return graph


@pytest.mark.parametrize(
    "contract", [each for each in CONTRACTS if "containers" in each], ids=lambda each: each["name"]
)
def test_cimports_keep_to_the_layers(contract):
    graph, layers = graph_with_cimports(), [set(layer.split(" | ")) for layer in contract["layers"]]
    assert graph.direct_import_exists(importer="pivotry_engine.mip.node.proofs", imported="pivotry_engine.simplex.core")
    assert graph.find_illegal_dependencies_for_layers(layers, set(contract["containers"])) == set()
