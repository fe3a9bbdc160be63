"""The wheel works away from the checkout. It borrows this environment's dependencies, to need no index."""

import os
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from tests.support import instance as instances

ROOT = Path(__file__).parents[1]
PACKAGES = ("adapters", "connector", "mappings", "workers")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    return next(folder.glob("*.whl"))


def test_it_holds_every_file_of_the_packages_and_the_licence(wheel):
    files = (path for package in PACKAGES for path in (ROOT / package).rglob("*") if path.is_file())
    wanted = {path.relative_to(ROOT).as_posix() for path in files if "__pycache__" not in path.parts}
    with zipfile.ZipFile(wheel) as archive:
        held = set(archive.namelist())
    assert {name for name in held if ".dist-info/" not in name} == wanted
    assert any(name.endswith("licenses/LICENSE") for name in held)


def test_installed_elsewhere_it_runs_the_demo_and_serves_the_console(wheel, instance, tmp_path, monkeypatch):
    home = tmp_path / "environment"
    venv.create(home, symlinks=True)
    python = home / "bin" / "python"
    install = [sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", wheel]
    subprocess.run(install, check=True, capture_output=True)
    # A path in a .pth file is not searched for more of them, so the checkout's own stays out.
    next(home.glob("lib/*/site-packages")).joinpath("dependencies.pth").write_text(
        sysconfig.get_path("purelib")
    )
    instance.environment = {"PATH": os.environ["PATH"], "TMPDIR": str(instance.folder)}
    where = [python, "-c", "import connector; print(connector.__file__)"]
    found = subprocess.run(
        where, cwd=instance.folder, env=instance.environment, capture_output=True, text=True
    )
    assert found.stdout.startswith(str(home))
    monkeypatch.setattr(instances, "ICS209", str(home / "bin" / "ics209"))

    assert "Delivered to GBCC" in instance.run("demo").stdout
    instance.serve()
    assert "<form" in instance.http.get(f"{instance.url}/login").text
