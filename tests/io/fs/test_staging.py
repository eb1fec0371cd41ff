"""Replacing an output at a URI, cut off after each step. `tests/platforms` runs these on HDFS and S3 too."""

from contextlib import suppress
from itertools import count

import pytest

from tests.contract.test_uris import store  # noqa: F401
from walkrank_spark import InputError, WalkrankError
from walkrank_spark.io.fs.choice import file_system
from walkrank_spark.io.write.targets import check_place

EARLIER = {"part-0-a": b"1", "part-1-a": b"2", "_SUCCESS": b""}
LATER = {"part-0-b": b"3", "part-1-b": b"4", "_SUCCESS": b""}


class Killed(BaseException):
    pass


def dying_after(steps, fs):
    """From then on it changes nothing, as a process that was killed would not."""
    taken = count()

    def mortal(method):
        def step(*arguments):
            if next(taken) >= steps:
                raise Killed
            return method(*arguments)

        return step

    for name in ("write", "remove", "rename", "make_folder"):
        setattr(fs, name, mortal(getattr(fs, name)))
    return fs


def replace(fs, place, files):
    with fs.replacing(place) as draft:
        for name, content in files.items():
            fs.write(f"{draft}/{name}", content)


def in_output(files):
    return {name.removeprefix("out/"): content for name, content in files.items() if name.startswith("out/")}


def test_a_kill_at_any_step_leaves_one_whole_output_and_the_next_run_tidies_up(spark, store):  # noqa: F811
    place, refusals = f"{store.uri}/out", 0
    fs = file_system(place, spark)
    for steps in count():
        replace(fs, place, EARLIER)
        assert store.get() == {f"out/{name}": content for name, content in EARLIER.items()}
        with suppress(Killed):
            replace(dying_after(steps, file_system(place, spark)), place, LATER)
            break
        if (left := in_output(store.get())) not in (EARLIER, LATER):
            refusals += 1
            assert "_SUCCESS" not in left and (left.keys() < EARLIER.keys() or left.keys() < LATER.keys())
            with pytest.raises(InputError, match="or was killed while it did"):
                fs.check_whole(place)
        check_place(place, spark)
        fs.check_whole(place)
        assert in_output(store.get()) in ([EARLIER, LATER] if left == EARLIER else [LATER])
    assert store.get() == {f"out/{name}": content for name, content in LATER.items()}
    assert refusals


def test_of_two_runs_that_write_at_once_the_later_wins(spark, store):  # noqa: F811
    fs = file_system(place := f"{store.uri}/out", spark)
    with pytest.raises(WalkrankError, match="Another run has begun"), fs.replacing(place) as draft:
        fs.write(f"{draft}/part-0-a", b"1")
        replace(fs, place, LATER)
        fs.write(f"{draft}/_SUCCESS", b"")
    assert store.get() == {f"out/{name}": content for name, content in LATER.items()}


def test_a_commit_file_of_version_1_is_finished(spark, store):  # noqa: F811
    store.put({f".out.walkrank/0a1b2c3d/{name}": content for name, content in LATER.items()})
    commit = b'{"version": 1, "draft": "0a1b2c3d", "files": ["_SUCCESS", "part-0-b", "part-1-b"]}'
    store.put({".out.walkrank/commit.json": commit})
    check_place(f"{store.uri}/out", spark)
    assert store.get() == {f"out/{name}": content for name, content in LATER.items()}
