"""Holds the source to docs/architecture.md, and to what each folder's docstring says that it may import."""

import ast
import re
from collections import defaultdict
from fnmatch import fnmatchcase
from graphlib import CycleError, TopologicalSorter

import pytest

from tests.support import ROOT

PACKAGE = "walkrank_spark"
SOURCE = ROOT / PACKAGE
FOLDERS = sorted(path.parent for path in SOURCE.glob("*/**/__init__.py"))
MOST_FILES = 12
SHARED_FILE_NAMES = {
    "an interface, and each engine's form of it": "engine graph layout ratings recommender rows step walk_graph",
    "an algorithm's part on one engine, or on the executors": "local spark tasks",
    "a model, and its command": "eigenvector hits katz pagerank powerwalk trust",
    "from queries to rows, on any engine": "answering",
}


def name_of(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


SOURCES = {name_of(path): path for path in SOURCE.rglob("*.py")}
TREES = {module: ast.parse(path.read_text()) for module, path in SOURCES.items()}


def folder_of(module):
    """Without the package's name, so it is empty for the modules at the top."""
    return ".".join(SOURCES[module].parent.relative_to(SOURCE).parts)


def named_in_strings(tree):
    """The modules that a string could import: any that it spells, or that fit it with each {field} as a wildcard."""
    patterns = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.JoinedStr):
            patterns.add("".join(part.value if isinstance(part, ast.Constant) else "*" for part in node.values))
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            patterns.add(node.value)
    ours = [pattern for pattern in patterns if pattern.startswith(f"{PACKAGE}.")]
    return {module for module in SOURCES for pattern in ours if fnmatchcase(module, pattern)}


def named_in_statements(tree):
    """Wherever they stand. A compiled kernel counts as its package, and a library as its top level."""
    for node in ast.walk(tree):
        for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
            name = f"{node.module}.{alias.name}" if isinstance(node, ast.ImportFrom) else alias.name
            while name not in SOURCES and "." in name:
                name = name.rpartition(".")[0]
            yield name


@pytest.fixture(scope="module")
def imports():
    return {module: {*named_in_statements(tree), *named_in_strings(tree)} - {module} for module, tree in TREES.items()}


def allowed_in(folder):
    docstring = ast.get_docstring(TREES[name_of(folder / "__init__.py")]) or ""
    job, _, rule = docstring.partition("May import: ")
    assert job.strip() and rule, f"The docstring of {folder.name} must give its job, and what it may import."
    return [] if rule == "no other folder." else re.split(r",\s+", rule.removesuffix("."))


def covers(rule, folder):
    return folder == rule.removesuffix(".*") or fnmatchcase(folder, rule)


def cycle_in(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


def test_imports_are_seen_inside_functions_and_strings():
    lazy = ast.parse(f"def load():\n    from {PACKAGE}.engines.graph import Graph")
    assert list(named_in_statements(lazy)) == [f"{PACKAGE}.engines.graph"]
    tree = ast.parse(f'def load(name): return import_module(f"{PACKAGE}.commands.{{name}}")')
    assert f"{PACKAGE}.commands.ranking.pagerank" in named_in_strings(tree)
    assert cycle_in({"a": {"b"}, "b": {"c"}, "c": {"a"}})


def test_no_modules_import_each_other(imports):
    assert cycle_in(imports) is None


def test_no_folders_may_import_each_other():
    names = {folder: folder_of(name_of(folder / "__init__.py")) for folder in FOLDERS}
    graph = {
        name: {other for other in names.values() for rule in allowed_in(folder) if covers(rule, other)} - {name}
        for folder, name in names.items()
    }
    assert cycle_in(graph) is None


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: str(folder.relative_to(SOURCE)))
def test_a_folder_is_small_and_imports_what_it_says(folder, imports):
    assert max(len(list(folder.glob(pattern))) for pattern in ("[!_]*.py", "*.pyx")) <= MOST_FILES, "Split it."
    own, allowed = folder_of(name_of(folder / "__init__.py")), allowed_in(folder)
    forbidden = [
        f"{module} imports {other}"
        for module in map(name_of, folder.glob("*.py"))
        for other in imports[module] & SOURCES.keys()
        if folder_of(other) not in ("", own) and not any(covers(rule, folder_of(other)) for rule in allowed)
    ]
    assert forbidden == []


def test_the_modules_at_the_top_import_no_folder(imports):
    shared = map(name_of, SOURCE.glob("[!_]*.py"))
    assert [other for module in shared for other in imports[module] & SOURCES.keys() if folder_of(other)] == []


def test_an_algorithm_knows_an_engine_only_in_the_modules_named_after_one(imports):
    engine = re.compile(rf"pyspark|{PACKAGE}\.engines\.(local|spark)\b")
    knowing = [module for module in SOURCES if ".algorithms." in module and any(map(engine.match, imports[module]))]
    assert knowing
    assert [module for module in knowing if not {"local", "spark", "tasks"} & set(module.split("."))] == []


def test_engines_read_no_option():
    reads = [
        f"{module}:{node.lineno}"
        for module, tree in TREES.items()
        for node in ast.walk(tree)
        if ".engines" in module
        and isinstance(node, ast.Attribute)
        and node.attr == "options"
        and not ast.unparse(node).endswith(".write.options")
    ]
    assert reads == []


def test_no_name_means_two_things():
    places = defaultdict(list)
    for module, path in SOURCES.items():
        # A fallback has the names of its kernel.
        if "fallback" not in path.parts:
            for name in [path.stem, *(node.name for node in TREES[module].body if isinstance(node, ast.ClassDef))]:
                places[name].append(module)
    shared = {name for name, modules in places.items() if len(modules) > 1}
    assert shared == {"__init__", *" ".join(SHARED_FILE_NAMES.values()).split()}


@pytest.mark.parametrize("page", ["docs/architecture.md", "jobs/pagerank.py", "jobs/powerwalk.py"])
def test_the_files_and_names_that_a_guide_points_to_exist(page):
    pointers = re.findall(
        r"(?<![\w/])((?:[a-z_]+/)+(?:\w+\.pyx?)?)(?:: (\w+(?:\.\w+)?)$)?", (ROOT / page).read_text(), re.M
    )
    assert len(pointers) > 4
    for place, name in pointers:
        if "NAME" not in place:
            (path,) = {path for path in (SOURCE / place, ROOT / place) if path.exists()}
            for part in filter(None, name.split(".")):
                assert re.search(rf"(def|class) {part}\b", path.read_text())


def test_the_tests_mirror_the_source():
    across_all = {"cluster", "contract", "fuzz", "platforms"}
    folders = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").glob("*/**/test_*.py")}
    assert {str(folder) for folder in folders if not (SOURCE / folder).is_dir()} == across_all
