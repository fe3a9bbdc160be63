import pytest

from mappings.maps import load_map


@pytest.fixture
def written(tmp_path):
    """Loads a map from its text."""

    def load(text, name="site.toml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return load_map(tmp_path / name)

    return load
