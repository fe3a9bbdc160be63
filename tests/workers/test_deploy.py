"""What can be checked of deploy/ with no Docker engine and no systemd running."""

import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import click
import pytest
import yaml

from connector.config.load import load_settings
from workers.celery_app import check_broker_url
from workers.cli import main

_ROOT = Path(__file__).parents[2]


def _parse(arguments):
    name, *options = arguments
    return main.get_command(click.Context(main), name).make_context(name, options).params


def test_composes_commands_and_configuration_are_accepted(monkeypatch):
    services = yaml.safe_load((_ROOT / "deploy/compose.yaml").read_text())["services"]
    assert _parse(services["server"]["command"])["no_worker"]
    assert _parse(services["worker"]["command"]) == {}
    for name, value in services["worker"]["environment"].items():
        monkeypatch.setenv(name, value)

    settings = load_settings(_ROOT / "deploy/config/ics209.toml")

    assert settings.database_url.endswith("@postgres/ics209")
    check_broker_url(settings.broker_url)


def test_the_image_is_given_all_that_the_package_is_built_from():
    project = tomllib.loads((_ROOT / "pyproject.toml").read_text())
    needed = {
        *project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"],
        project["project"]["readme"],
    }
    admitted = {
        line[1:] for line in (_ROOT / ".dockerignore").read_text().split("\n") if line.startswith("!")
    }

    assert needed <= admitted
    assert all((_ROOT / name).exists() for name in admitted)


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_finds_no_fault_in_the_units(tmp_path):
    for unit in (_ROOT / "deploy/systemd").iterdir():
        here = shlex.quote(str(Path(sys.executable).parent))
        (tmp_path / unit.name).write_text(unit.read_text().replace("/opt/ics209/bin", here))

    done = subprocess.run(["systemd-analyze", "verify", *tmp_path.iterdir()], capture_output=True, text=True)

    assert (done.returncode, [line for line in done.stderr.splitlines() if "ics209" in line]) == (0, [])
