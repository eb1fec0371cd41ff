import json
import shutil

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import walkrank_spark
from tests.cluster.support import EDGES, ROOT, after_pass, interrupt
from tests.contract.grouped import run
from tests.support import distance, random_edges, rank, table
from walkrank_spark import InputError, NotConverged, WalkrankError

FIRST, *REST = EDGES
SIGNED = [(src, dst, weight - 0.995) for src, dst, weight in EDGES]


def snapshot(folder, passes):
    return folder / f"walkrank-pass-{passes:06d}"


def entries(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize("passes", [1, 4, 5, 6, 13])
@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("pagerank", {}),
        ("pagerank", {"solver": "power"}),
        ("pagerank", {"iterations": 13}),
        ("pagerank", {"dangling": "prune", "damping": 0.95}),
        ("pagerank", {"damping": 1, "personalize": [FIRST[0], REST[0][0]]}),
        ("powerwalk", {}),
    ],
)
def test_a_resumed_run_is_the_uninterrupted_one(tmp_path, command, options, passes):
    expected, whole = rank(command, EDGES, **options)
    interrupt(passes, command=command, checkpoint=tmp_path, **options)
    scores, summary = rank(command, EDGES, checkpoint=tmp_path, **options)
    assert scores == expected
    assert (summary["resumed_from"], summary["history"], summary["notices"]) == (passes, whole["history"], [])
    assert entries(tmp_path) == []


@pytest.mark.parametrize("passes", [1, 4, 7])
@pytest.mark.parametrize(
    ("command", "edges", "options"),
    [
        ("trust", SIGNED, {}),
        ("trust", SIGNED, {"personalize": [src for src, _, _ in SIGNED[:30]]}),
        ("katz", EDGES, {"attenuation": 0.02, "tol": 1e-13}),
        ("eigenvector", EDGES, {"solver": "power"}),
        ("hits", EDGES, {"solver": "power"}),
    ],
)
def test_so_it_is_with_every_column_of_the_other_rankings(tmp_path, command, edges, options, passes):
    expected, whole = run(command, table(edges), **options)
    interrupt(passes, edges, command, checkpoint=tmp_path, **options)
    rows, summary = run(command, table(edges), checkpoint=tmp_path, **options)
    assert (rows, summary["resumed_from"], summary["history"]) == (expected, passes, whole["history"])
    assert entries(tmp_path) == []


@pytest.mark.parametrize("command", ["eigenvector", "hits"])
def test_a_krylov_space_resumes_from_its_best_vector(tmp_path, command):
    expected, whole = rank(command, EDGES, undirected=True, tol=1e-11)
    interrupt(12, command=command, checkpoint=tmp_path, undirected=True, tol=1e-11)
    scores, summary = rank(command, EDGES, checkpoint=tmp_path, undirected=True, tol=1e-11)
    assert distance(scores, expected) < 1e-8
    assert (summary["resumed_from"], summary["history"][:12]) == (12, whole["history"][:12])
    assert summary["iterations"] - 12 < whole["iterations"]


def test_the_sign_of_a_weight_makes_another_graph(tmp_path):
    interrupt(3, SIGNED, "trust", checkpoint=tmp_path)
    (src, dst, weight), *rest = SIGNED
    with pytest.raises(InputError, match="of the same size"):
        rank("trust", [(src, dst, -weight), *rest], checkpoint=tmp_path)


@pytest.mark.parametrize("passes", [1, 4, 7])
def test_a_run_that_settles_too_fast_to_extrapolate_resumes_alike(tmp_path, passes):
    dense = random_edges(0, 100, 4000)
    expected, whole = rank("pagerank", dense, tol=1e-13)
    assert whole["history"] == rank("pagerank", dense, tol=1e-13, solver="power")[1]["history"]
    interrupt(passes, dense, checkpoint=tmp_path, tol=1e-13)
    scores, summary = rank("pagerank", dense, checkpoint=tmp_path, tol=1e-13)
    assert (scores, summary["history"], summary["resumed_from"]) == (expected, whole["history"], passes)


def test_explain_resumes_its_ranking_and_says_so(tmp_path):
    options = {"query": EDGES[0][0], "checkpoint": tmp_path}
    interrupt(3, command="explain", **options)
    assert walkrank_spark.explain(table(EDGES), **options).resumed_from == 3


def test_snapshots_can_be_spaced_out(tmp_path):
    interrupt(11, checkpoint=tmp_path, checkpoint_every=4)
    scores, summary = rank("pagerank", EDGES, checkpoint=tmp_path)
    assert (scores, summary["resumed_from"]) == (rank("pagerank", EDGES)[0], 8)


def test_a_run_that_gave_up_goes_on_with_a_higher_limit(tmp_path):
    with pytest.raises(NotConverged):
        rank("pagerank", EDGES, checkpoint=tmp_path, checkpoint_every=5, max_iterations=7)
    scores, summary = rank("pagerank", EDGES, checkpoint=tmp_path)
    assert (scores, summary["resumed_from"]) == (rank("pagerank", EDGES)[0], 7)


def test_ids_that_look_like_something_else_survive(tmp_path):
    ids = ["007", "7", "NA", "=1+1", "'=1+1", " padded ", "é", "id", "1e3"]
    edges = [(ids[k], ids[(k * k + step) % len(ids)]) for k in range(len(ids)) for step in (1, 3)]
    interrupt(2, edges, checkpoint=tmp_path)
    scores, summary = rank("pagerank", edges, checkpoint=tmp_path)
    assert (scores, summary["resumed_from"]) == (rank("pagerank", edges)[0], 2)


@pytest.mark.parametrize(
    ("command", "edges", "options", "reason"),
    [
        ("powerwalk", EDGES, {}, "run of pagerank"),
        ("pagerank", EDGES, {"damping": 0.9}, "with damping=0.85, and this one is with damping=0.9"),
        ("pagerank", EDGES, {"iterations": 9}, "without `iterations`"),
        ("pagerank", EDGES, {"personalize": FIRST[0]}, "another personalization"),
        ("pagerank", REST, {}, "another input"),
        ("pagerank", EDGES, {"reverse": True}, "of the same size"),
        ("pagerank", EDGES, {"unweighted": True}, "of the same size"),
        ("pagerank", [(*FIRST[:2], FIRST[2] * (1 + 1e-7)), *REST], {}, "of the same size"),
        ("pagerank", [(FIRST[1], FIRST[0], FIRST[2]), *REST], {}, "of the same size"),
        ("pagerank", [(src + 1, dst + 1, weight) for src, dst, weight in EDGES], {}, "of the same size"),
    ],
)
def test_another_run_is_refused_and_changes_nothing(tmp_path, command, edges, options, reason):
    interrupt(3, checkpoint=tmp_path)
    with pytest.raises(InputError, match=reason):
        rank(command, edges, checkpoint=tmp_path, **options)
    assert rank("pagerank", EDGES[::-1], checkpoint=tmp_path)[1]["resumed_from"] == 3


def change_one_score(folder):
    path = folder / "vectors.parquet"
    vectors = pq.read_table(path)
    last = vectors.num_columns - 1
    scores = vectors[last].to_pylist()
    scores[17] += 1e-11
    pq.write_table(vectors.set_column(last, vectors.column_names[last], pa.array(scores)), path)


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


DAMAGE = {
    "no manifest": lambda folder: (folder / "manifest.json").unlink(),
    "torn manifest": lambda folder: (folder / "manifest.json").write_text('{"version": 1, "che'),
    "manifest of another shape": lambda folder: (folder / "manifest.json").write_text("[1]"),
    "altered manifest": lambda folder: edit(folder / "manifest.json", "0.85", "0.86"),
    "no vectors": lambda folder: (folder / "vectors.parquet").unlink(),
    "torn vectors": lambda folder: (folder / "vectors.parquet").write_bytes(b"PAR1"),
    "altered vectors": change_one_score,
}


@pytest.mark.parametrize("solver", ["auto", "power"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_snapshot_falls_back_to_the_one_before(tmp_path, damage, solver):
    interrupt(12, checkpoint=tmp_path, solver=solver)
    DAMAGE[damage](snapshot(tmp_path, 12))
    scores, summary = rank("pagerank", EDGES, checkpoint=tmp_path, solver=solver)
    assert (scores, summary["resumed_from"]) == (rank("pagerank", EDGES, solver=solver)[0], 11)
    assert "pass 12" in summary["notices"][0]


@pytest.mark.parametrize("failures", [1, 99])
def test_a_read_that_fails_is_no_damage(tmp_path, monkeypatch, failures):
    interrupt(12, checkpoint=tmp_path)
    before, read_table, errors = entries(tmp_path), pq.read_table, [OSError("Connection reset")] * failures

    def unreliable(*arguments, **options):
        if errors:
            raise errors.pop()
        return read_table(*arguments, **options)

    monkeypatch.setattr("walkrank_spark.checkpoints.snapshots.PAUSE_SECONDS", 0)
    monkeypatch.setattr(pq, "read_table", unreliable)
    if failures > 1:
        with pytest.raises(WalkrankError, match=r"could not be read: Connection reset\. It is kept"):
            rank("pagerank", EDGES, checkpoint=tmp_path)
        assert entries(tmp_path) == before
        errors.clear()
    _, summary = rank("pagerank", EDGES, checkpoint=tmp_path)
    assert (summary["resumed_from"], summary["notices"]) == (12, [])


def test_damage_to_an_older_vector_only_shortens_the_solvers_memory(tmp_path):
    interrupt(12, checkpoint=tmp_path)
    change_one_score(snapshot(tmp_path, 9))
    scores, summary = rank("pagerank", EDGES, checkpoint=tmp_path)
    assert summary["resumed_from"] == 12
    assert "pass 9" in summary["notices"][0]
    assert distance(scores, rank("pagerank", EDGES, tol=1e-14)[0]) <= summary["error_bound"]


def test_with_no_whole_snapshot_the_run_starts_again(tmp_path):
    interrupt(1, checkpoint=tmp_path)
    change_one_score(snapshot(tmp_path, 1))
    scores, summary = rank("pagerank", EDGES, checkpoint=tmp_path)
    assert (scores, summary["resumed_from"]) == (rank("pagerank", EDGES)[0], 0)


@pytest.mark.parametrize(("solver", "kept"), [("power", [19, 20]), ("auto", range(9, 21))])
def test_only_what_resuming_needs_is_kept(tmp_path, solver, kept):
    interrupt(20, checkpoint=tmp_path, solver=solver)
    assert entries(tmp_path) == [snapshot(tmp_path, passes).name for passes in kept]


def test_tomorrows_run_uses_the_folder_and_other_files_stay(tmp_path):
    theirs = ["manifest.json", "walkrank-pass-1", "walkrank-pass-000001.bak"]
    for name in theirs:
        (tmp_path / name).write_text("mine")
    rank("pagerank", EDGES, checkpoint=tmp_path)
    assert rank("powerwalk", REST, checkpoint=tmp_path)[1]["resumed_from"] == 0
    assert entries(tmp_path) == sorted(theirs)


def test_a_failed_write_keeps_the_snapshots(tmp_path):
    (out := tmp_path / "out").mkdir()
    options = {"checkpoint": tmp_path / "state", "output": out / "ranks.csv", "iterations": 4}
    with after_pass(4, out.rmdir), pytest.raises(WalkrankError):
        walkrank_spark.pagerank(table(EDGES), **options)
    out.mkdir()
    assert rank("pagerank", EDGES, **options)[1]["resumed_from"] == 4


def test_a_second_run_is_turned_away(tmp_path):
    def second_run():
        with pytest.raises(InputError, match="Another run is using"):
            rank("pagerank", EDGES, checkpoint=tmp_path)

    with after_pass(2, second_run):
        assert walkrank_spark.pagerank(table(EDGES), checkpoint=tmp_path).converged


def test_a_run_whose_folder_was_taken_over_stops(tmp_path):
    owner = tmp_path / "walkrank-owner.json"
    with after_pass(2, lambda: owner.write_text("{}")), pytest.raises(WalkrankError, match="taken over"):
        walkrank_spark.pagerank(table(EDGES), checkpoint=tmp_path)
    assert owner.read_text() == "{}"
    assert rank("pagerank", EDGES, checkpoint=tmp_path)[1]["resumed_from"] == 2


def test_a_checkpoint_of_format_1_resumes(tmp_path):
    """The fixture is this run, stopped after pass 3."""
    edges = [("a", "b", 2.0), ("a", "c", 1.0), ("b", "c", 1.0), ("c", "a", 0.5), ("d", "c", 1.0), ("c", "e", 3.0)]
    folder = shutil.copytree(ROOT / "tests/fixtures/checkpoint-version-1", tmp_path / "state")
    scores, summary = rank("pagerank", edges, checkpoint=folder)
    assert (summary["resumed_from"], summary["notices"]) == (3, [])
    assert distance(scores, rank("pagerank", edges)[0]) < 1e-12


def test_a_later_format_is_refused(tmp_path):
    snapshot(tmp_path, 1).mkdir()
    (snapshot(tmp_path, 1) / "manifest.json").write_text(json.dumps({"version": 2}))
    with pytest.raises(InputError, match="format 2"):
        rank("pagerank", EDGES, checkpoint=tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"checkpoint_every": 2}, "without `checkpoint`"),
        ({"checkpoint": __file__}, "cannot be used as a folder"),
        ({"checkpoint": "table:state"}, "takes a folder"),
        ({"checkpoint": "viewfs://mounts/state", "engine": "local"}, "only Spark can reach"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        rank("pagerank", EDGES, **options)


def test_a_command_that_cannot_resume_says_so(tmp_path):
    assert "no effect on montecarlo" in rank("montecarlo", EDGES, checkpoint=tmp_path)[1]["notices"][0]


@pytest.mark.slow
def test_any_engine_goes_on_from_any_other(spark, tmp_path):
    options = {"checkpoint": tmp_path, "iterations": 4, "personalize": FIRST[0]}
    interrupt(1, engine="local", **options)
    interrupt(2, engine="spark", partitions=2, **options)
    interrupt(3, engine="spark-sql", **options)
    scores, summary = rank("pagerank", EDGES, engine="local", **options)
    assert (summary["resumed_from"], summary["notices"]) == (3, [])
    assert distance(scores, rank("pagerank", EDGES, iterations=4, personalize=FIRST[0])[0]) < 1e-14


@pytest.mark.slow
def test_a_file_system_that_only_spark_reaches(spark, tmp_path):
    """Hadoop's viewfs gives a real scheme that is not file://."""
    mount = "fs.viewfs.mounttable.mounts.link./disk"
    spark.conf.set(mount, tmp_path.as_uri())
    options = {"checkpoint": "viewfs://mounts/disk/state", "iterations": 4, "partitions": 2}
    try:
        interrupt(3, **options)
        for part in snapshot(tmp_path / "state", 3).glob("vectors.parquet/part-*"):
            part.write_bytes(part.read_bytes().replace(b"\x3f", b"\x3e"))
        scores, summary = rank("pagerank", EDGES, **options)
    finally:
        spark.conf.unset(mount)
    assert (summary["engine"], summary["resumed_from"]) == ("spark", 2)
    assert distance(scores, rank("pagerank", EDGES, iterations=4)[0]) < 1e-14
    assert [path for path in tmp_path.rglob("[!.]*") if path.is_file() and path.stat().st_size] == []


@pytest.mark.parametrize(
    "options", [{}, pytest.param({"damping": 1, "personalize": [FIRST[0], REST[0][0]]}, marks=pytest.mark.slow)]
)
def test_a_single_task_saves_after_each_job_and_resumes(spark, tmp_path, monkeypatch, options):
    monkeypatch.setattr("walkrank_spark.engines.spark.blocks.step.JOB_SECONDS", 0.0045)
    options = options | {"tol": 1e-3, "engine": "spark"}
    expected, whole = rank("pagerank", EDGES, **options)
    interrupt(2, checkpoint=tmp_path, **options)
    assert entries(tmp_path) == [snapshot(tmp_path, 4).name]
    scores, summary = rank("pagerank", EDGES, checkpoint=tmp_path, **options)
    assert (summary["plan"], summary["resumed_from"], summary["notices"]) == ("single-task", 4, [])
    assert (scores, summary["history"]) == (expected, whole["history"])
