import pytest

from walkrank_spark.engines.spark.shuffle.codec import decode, encode
from walkrank_spark.engines.spark.shuffle.records import Record
from walkrank_spark.engines.spark.shuffle.runner import MARKER, BlockRunner, remove_folder
from walkrank_spark.engines.spark.shuffle.state_files import StateFolder


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SPARK_LOCAL_DIRS", str(tmp_path))
    folder = StateFolder("state", None)
    folder.write("edges", 0, b"early")
    return folder


def test_without_stragglers_nothing_stays(folder, tmp_path):
    list(remove_folder(folder, False, iter([])))
    assert list(tmp_path.iterdir()) == []


def test_an_attempt_that_outlasts_the_cleaning_keeps_no_state(folder, tmp_path):
    def straggler(partition):
        for _ in range(2):  # An executor may get several of the cleaner's tasks.
            list(remove_folder(folder, True, iter([])))
        yield partition.as_state("edges", b"late")

    sent = decode(BlockRunner(1, folder, (), frozenset({"edges"})).run(straggler, encode([Record(0, MARKER, b"")], 0)))
    assert next(sent).data == b"late"
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b""]


def test_nor_does_one_that_writes_during_the_cleaning(folder, tmp_path, monkeypatch):
    remove = StateFolder.remove

    def overtaken(folder):
        monkeypatch.setattr(StateFolder, "remove", remove)
        folder.remove()
        folder.write("edges", 0, b"late")

    monkeypatch.setattr(StateFolder, "remove", overtaken)
    folder.seal()
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b""]
