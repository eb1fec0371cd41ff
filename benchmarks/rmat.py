"""Graph500's R-MAT generator: 2^scale possible vertices and 16 draws for each, with a power law of degrees.

python benchmarks/rmat.py 20        # writes benchmarks/data/rmat-20.tsv
"""

import argparse
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

FOLDER = Path(__file__).parent / "data"
QUADRANTS = (0.57, 0.19, 0.19, 0.05)
QUADRANT_BITS = np.repeat([0, 1, 1 << 32, 1 << 32 | 1], np.rint(np.multiply(QUADRANTS, 100)).astype(int))
"""A hundred equally likely outcomes of one level, as source << 32 | destination."""
EDGE_FACTOR = 16
CHUNK = 1 << 20


def edges(scale: int, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Sources and destinations, with the ids permuted, the rows shuffled, and no repeats or self-loops."""
    random = np.random.default_rng(seed)
    draws = EDGE_FACTOR << scale
    pairs = np.concatenate([_draw(min(CHUNK, draws - done), scale, random) for done in range(0, draws, CHUNK)])
    pairs.sort()
    pairs = pairs[np.append(True, pairs[1:] != pairs[:-1])]
    random.shuffle(pairs)
    names = random.permutation(1 << scale).astype(np.int32)
    src, dst = names[pairs >> 32], names[pairs & 0xFFFFFFFF]
    return src[src != dst], dst[src != dst]


def _draw(count: int, scale: int, random: np.random.Generator) -> np.ndarray:
    """Pairs as source << 32 | destination. Each level of the recursion picks a quadrant, and so a bit of both."""
    pairs = np.zeros(count, np.int64)
    for _ in range(scale):
        pairs <<= 1
        pairs |= QUADRANT_BITS[random.integers(0, 100, count, np.uint8)]
    return pairs


def file(scale: int, kind: str = "plain") -> Path:
    """The graph as text, written on first use. `weighted` adds weights from 1 to 10, and `urls` spells ids as URLs."""
    path = FOLDER / (f"rmat-{scale}.tsv" if kind == "plain" else f"rmat-{scale}-{kind}.tsv")
    if not path.exists():
        columns = list(edges(scale)) if kind == "plain" else read(file(scale))
        if kind == "weighted":
            columns.append(np.random.default_rng(1).integers(1, 11, len(columns[0])))
        write(path, columns, as_urls=kind == "urls")
    return path


def parquet(scale: int) -> Path:
    """The graph as Parquet, with ids of 64 bits as Spark's usually are."""
    path = FOLDER / f"rmat-{scale}.parquet"
    if not path.exists():
        columns = [column.astype(np.int64) for column in read(file(scale))]
        pyarrow.parquet.write_table(pa.table(columns, ["src", "dst"]), draft := path.with_suffix(".draft"))
        draft.replace(path)
    return path


def write(path: Path, columns: list[np.ndarray], as_urls: bool = False) -> None:
    FOLDER.mkdir(exist_ok=True)
    draft = path.with_suffix(".draft")
    style = pyarrow.csv.WriteOptions(include_header=False, delimiter="\t", quoting_style="none")
    with draft.open("wb") as out:
        for start in range(0, len(columns[0]), CHUNK):
            part = [pa.array(column[start : start + CHUNK]) for column in columns]
            part = [_urls(ids) for ids in part] if as_urls else part
            pyarrow.csv.write_csv(pa.table(part, list(map(str, range(len(part))))), out, style)
    draft.replace(path)


def read(path: Path) -> list[np.ndarray]:
    names = pyarrow.csv.ReadOptions(column_names=["src", "dst"])
    table = pyarrow.csv.read_csv(path, names, pyarrow.csv.ParseOptions(delimiter="\t"))
    return [column.to_numpy().astype(np.int32) for column in table.columns]


def _urls(ids: pa.Array) -> pa.Array:
    sites = pc.bit_wise_and(ids, 1023).cast("string")
    return pc.binary_join_element_wise("https://www.site", sites, ".example/pages/", ids.cast("string"), ".html", "")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scale", type=int)
    parser.add_argument("--kind", choices=("plain", "weighted", "urls"), default="plain")
    print(file(**vars(parser.parse_args())))
