"""The configuration that `ics209 init` writes."""

import base64
import secrets
from importlib.resources import files
from string import Template


def new_secret() -> str:
    return f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}"


def starter_configuration() -> str:
    template = Template(files("connector.config").joinpath("starter.toml").read_text(encoding="utf-8"))
    return template.substitute(
        source_secret=new_secret(), state_secret=new_secret(), recipient_secret=new_secret()
    )
