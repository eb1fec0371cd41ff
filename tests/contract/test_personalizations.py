"""Personalizations of groups, and many personalizations as a copy of the graph for each."""

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.contract.grouped import check, each, graphs, run, stacked, stepped
from tests.support import table
from walkrank_spark import InputError

TEAMS = graphs(["a", "b"])
TOPICS = {None: {0: 1}, "x/y": {0: 1, 1: 3}, "z": {1: 2}}


def seeds_of(sets, columns):
    return stacked({name: list(seeds.items()) for name, seeds in sets.items()}, columns, ("id", "weight"))


def by_team(**options):
    return run("pagerank", stacked(TEAMS), group_by="team", iterations=2, **options)


@pytest.mark.parametrize("form", ["table", "folder"])
def test_each_group_has_its_own_personalization(anywhere, form, tmp_path):
    own = {"a": {0: 1}, "b": {0: 1, 1: 3}}
    seeds = seeds_of(own, ["team"])
    if form == "folder":
        pq.write_to_dataset(seeds, seeds := tmp_path / "seeds", ["team"])
    expected = {name: stepped(edges, 2, personalization=own[name]) for name, edges in TEAMS.items()}
    check(by_team(personalization=seeds, **anywhere), expected, 1e-13)


def test_unknown_ids_are_skipped_and_counted(anywhere):
    outcome = by_team(personalize=[1, 99], skip_unknown_ids=True, **anywhere)
    check(outcome, each(stepped, TEAMS, steps=2, personalization={1: 1}), 1e-13)
    assert outcome[1]["skipped_ids"] == len(TEAMS)
    assert "such as '99' in the group where team is 'a'" in " ".join(outcome[1]["notices"])


@pytest.mark.parametrize("form", ["table", "folder"])
def test_many_personalizations(anywhere, form, tmp_path):
    seeds = seeds_of(TOPICS, ["topic"])
    if form == "folder":
        pq.write_to_dataset(seeds, seeds := tmp_path / "seeds", ["topic"])
    options = {"personalization": seeds, "personalization_by": "topic", "checkpoint": tmp_path / "state"}
    outcome = run("pagerank", table(TEAMS["b"]), vertices=[77], iterations=2, **options, **anywhere)
    expected = {name: stepped(TEAMS["b"], 2, personalization=own, vertices=[77]) for name, own in TOPICS.items()}
    check(outcome, expected, 1e-13)
    assert outcome[0].column_names == ["topic", "id", "score", "rank"]


def test_every_personalization_in_every_group(anywhere):
    outcome = by_team(personalization=seeds_of(TOPICS, ["topic"]), personalization_by="topic", **anywhere)
    expected = {
        (team, topic): stepped(edges, 2, personalization=own)
        for team, edges in TEAMS.items()
        for topic, own in TOPICS.items()
    }
    check(outcome, expected, 1e-13)


def test_each_group_has_its_own_personalizations(anywhere):
    sets = {("a", "x"): {0: 1}, ("a", "y"): {1: 1}, ("b", "y"): {0: 1, 1: 2}, ("b", "z"): {1: 1}}
    options = {"personalization": seeds_of(sets, ["team", "topic"]), "personalization_by": "topic"}
    outcome = by_team(vertices=pa.table({"id": [77], "label": ["lonely"]}), **options, **anywhere)
    expected = {name: stepped(TEAMS[name[0]], 2, personalization=own, vertices=[77]) for name, own in sets.items()}
    check(outcome, expected, 1e-13)
    assert outcome[0]["label"].to_pylist().count("lonely") == len(sets)


def test_a_group_without_a_personalization_is_not_dropped(anywhere):
    options = {"personalization": seeds_of({("a", "x"): {0: 1}}, ["team", "topic"]), "personalization_by": "topic"}
    with pytest.raises(InputError, match=r"no row for the group where team is 'b'\."):
        by_team(**options, **anywhere)


def test_an_unused_column_of_text_gets_a_notice():
    _, summary = run("pagerank", table(TEAMS["a"]), personalization=seeds_of(TOPICS, ["topic"]))
    (notice,) = summary["notices"]
    assert "topic" in notice
    assert "all rows make one personalization" in notice
    assert by_team(personalization=seeds_of({"a": {0: 1}, "b": {1: 1}}, ["team"]))[1]["notices"] == []


def test_so_does_an_unused_partition_key(tmp_path):
    pq.write_to_dataset(seeds_of(TOPICS, ["topic"]), tmp_path, ["topic"])
    (notice,) = run("pagerank", table(TEAMS["a"]), personalization=tmp_path)[1]["notices"]
    assert "partition key 'topic' is not used" in notice


@pytest.mark.parametrize(("present", "absent"), [("year", "team"), ("team", "year")])
def test_a_table_has_all_columns_of_the_groups_or_none(present, absent):
    edges = stacked({(1, "a"): TEAMS["a"]}, ["year", "team"])
    seeds = pa.table({present: edges[present][:1], "id": [0]})
    with pytest.raises(InputError, match=f"but not '{absent}'"):
        run("pagerank", edges, group_by=["year", "team"], personalization=seeds)
