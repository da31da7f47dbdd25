import configparser
import doctest
import importlib
import re

import pytest

from support import ROOT

CONFIG = configparser.ConfigParser()
CONFIG.read(ROOT / "setup.cfg")
FOLDERS = dict(line.split(" = ") for line in CONFIG["options"]["package_dir"].strip().splitlines())
MODULES = {
    ".".join([package, *path.relative_to(ROOT / folder).with_suffix("").parts]): path
    for package, folder in FOLDERS.items()
    for path in sorted((ROOT / folder).rglob("*.py"))
}
PUBLIC = [
    "steadyroute",
    *(
        f"steadyroute.{p}"
        for p in (
            "topologies",
            "policies",
            "policies.chains",
            "policies.placement",
            "controller",
            "emulation",
        )
    ),
]


def test_every_folder_of_source_is_packaged():
    packages = {name.rpartition(".")[0] for name in MODULES}
    assert packages == set(CONFIG["options"]["packages"].split())


@pytest.mark.parametrize(
    "name", [name for name, path in MODULES.items() if ">>>" in path.read_text()]
)
def test_docstring_examples(name):
    result = doctest.testmod(importlib.import_module(name.removesuffix(".__init__")))
    assert result.attempted and not result.failed


@pytest.mark.parametrize("package", PUBLIC)
def test_the_public_api_is_documented(package):
    documented = set(re.findall(r"`(\w+)", (ROOT / "docs" / "python-api.md").read_text()))
    assert set(importlib.import_module(package).__all__) <= documented
