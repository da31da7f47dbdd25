import os
from pathlib import Path

import pytest

from steadyroute import InputError
from steadyroute.files import csv_text, write_atomically


def test_a_failed_write_keeps_the_old_file_and_leaves_no_draft(tmp_path, monkeypatch):
    target = tmp_path / "plan.json"
    target.write_text("old")

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match=r"plan\.json: cannot write it: No space left"):
        write_atomically(target, "new")
    assert target.read_text() == "old"
    assert list(tmp_path.iterdir()) == [target]


def test_writing_keeps_links_and_permissions(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o600)
    link.symlink_to(real)
    write_atomically(link, "new")
    assert link.is_symlink()
    assert (real.read_text(), real.stat().st_mode & 0o777) == ("new", 0o600)


def test_a_pipe_is_written_to_and_not_replaced():
    reader, writer = os.pipe()
    write_atomically(Path(f"/dev/fd/{writer}"), "text")
    os.close(writer)
    with os.fdopen(reader) as stream:
        assert stream.read() == "text"


@pytest.mark.parametrize("name", ["=1+1", "+1", "-a", "@x", " =a", "\tx"])
def test_names_that_a_spreadsheet_would_run_stay_text(name):
    assert csv_text(["name"], [[name]]) == f"name\n'{name}\n"
