import logging

import pytest


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes under a name that says nothing of the format."""

    def save(content, name="input"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def said(caplog):
    """The warnings so far, without the file's name."""
    caplog.set_level(logging.WARNING, "steadyroute")
    return lambda: [message.partition(": ")[2] for message in caplog.messages]
