import errno
import os
from dataclasses import replace

from tests.support.parcels import channel, failure, parcel


def folder(path):
    return channel("folder", {"path": str(path)})


def test_a_retry_leaves_one_file_and_another_delivery_another(tmp_path):
    outbox = tmp_path / "new/outbox"
    for delivery in ("one", "one", "two"):
        folder(outbox).send(parcel(delivery_id=delivery))
    assert {path.name: path.read_bytes() for path in outbox.iterdir()} == {
        f"20260723T002000Z_ICS209_ID-BOF-000412_Juniper-Bench_{delivery}.json": parcel().body
        for delivery in ("one", "two")
    }


def test_no_name_leaves_the_folder(tmp_path):
    folder(tmp_path / "outbox").send(replace(parcel(), id="../../x", filename="../..\\y" + "z" * 500))
    (written,) = (path for path in tmp_path.rglob("*") if path.is_file())
    assert written.parent == tmp_path / "outbox"


def test_nothing_is_visible_before_it_is_on_the_disk_and_a_full_disk_leaves_nothing(tmp_path, monkeypatch):
    visible = []

    def full_disk(descriptor):
        visible.append(list(tmp_path.glob("[!.]*")))
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    error = failure(folder(tmp_path).send, parcel())
    assert "No space left" in str(error) and not error.permanent
    assert visible == [[]]
    assert list(tmp_path.iterdir()) == []


def test_check(tmp_path):
    assert "can be written to" in folder(tmp_path).check()
    assert list(tmp_path.iterdir()) == []
    (tmp_path / "file").touch()
    assert failure(folder(tmp_path / "file/outbox").check).cause == "folder"
