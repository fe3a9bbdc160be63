"""The earlier releases, taken from git and run with this environment's libraries."""

import io
import os
import subprocess
import sys
import tarfile
import tomllib
from pathlib import Path

import pytest

from tests.support.instance import Instance

RELEASES = {"first": "1e306f4", "second": "f7a7939"}


def unpack_release(name, folder):
    """Unpack the release, with its own command and entry points, and return the folder."""
    packages = ("adapters", "connector", "mappings", "workers", "pyproject.toml")
    command = ["git", "archive", RELEASES[name], *packages]
    archive = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True)
    if archive.returncode:
        pytest.skip(f"this checkout's history does not hold the release {RELEASES[name]}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
    metadata = folder / f"ics209_connector-{project['version']}.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text(
        f"Metadata-Version: 2.1\nName: {project['name']}\nVersion: {project['version']}\n"
    )
    (metadata / "entry_points.txt").write_text(
        "".join(
            f"[{group}]\n" + "".join(f"{name} = {target}\n" for name, target in points.items())
            for group, points in project["entry-points"].items()
        )
    )
    module, function = project["scripts"]["ics209"].split(":")
    script = folder / "ics209"
    script.write_text(f"#!{sys.executable}\nimport sys, {module}\nsys.exit({module}.{function}())\n")
    script.chmod(0o755)
    return folder


def released_instance(release, folder, configuration=""):
    instance = Instance(folder, configuration)
    instance.program = str(release / "ics209")
    instance.environment["PYTHONPATH"] = os.fspath(release)
    return instance
