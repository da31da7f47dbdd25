import ast
import configparser
import doctest
import importlib
import re
from collections import Counter

import networkx
import pytest

from support import PUBLIC, ROOT

CONFIG = configparser.ConfigParser()
CONFIG.read(ROOT / "setup.cfg")
FOLDERS = dict(line.split(" = ") for line in CONFIG["options"]["package_dir"].strip().splitlines())
MODULES = {
    ".".join([package, *path.relative_to(ROOT / folder).with_suffix("").parts]): path
    for package, folder in FOLDERS.items()
    for path in sorted((ROOT / folder).rglob("*.py"))
}


def test_every_folder_of_source_is_packaged():
    packages = {name.rpartition(".")[0] for name in MODULES}
    assert packages == set(CONFIG["options"]["packages"].split())


@pytest.mark.parametrize(
    "name", [name for name, path in MODULES.items() if ">>>" in path.read_text()]
)
def test_docstring_examples(name):
    result = doctest.testmod(importlib.import_module(name.removesuffix(".__init__")))
    assert result.attempted and not result.failed


def test_no_modules_import_each_other_and_no_two_classes_share_a_name():
    trees = {name: ast.parse(path.read_text()) for name, path in MODULES.items()}
    imports = networkx.DiGraph()
    for name, tree in trees.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom):
                named = [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
                imports.add_edges_from((name, other) for other in named if other in trees)
    assert list(networkx.simple_cycles(imports, length_bound=12)) == []
    policies = (tree for name, tree in trees.items() if ".routing." in name or ".traffic." in name)
    names = Counter(n.name for tree in policies for n in tree.body if isinstance(n, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and name[0] != "_"] == []


@pytest.mark.parametrize("package", PUBLIC)
def test_the_public_api_is_documented(package):
    documented = set(re.findall(r"`(\w+)", (ROOT / "docs" / "python-api.md").read_text()))
    assert set(importlib.import_module(package).__all__) <= documented
