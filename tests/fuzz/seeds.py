"""Small valid inputs for the fuzzer to start from."""

import bz2
import gzip
import io
import lzma
import zipfile

import openpyxl
import pyarrow as pa

DELIMITED = [
    b"src,dst,weight\na,b,1.5\nb,c,-2e3\nc,a,0\n",
    b"# nodes: 3\n% edges\n1\t2\n2\t3\r\n3\t99999999999\r",
    b"1 2  0.5\n\n 2\t3 .25 \n007 -1 1\n",
    '\ufeffsep=;\nFrom;To;Weight\n"x;""y""";é;1.234,5\n"two\nlines";\\N;2,0\n'.encode(),
    "source|target|note\nü|b|\n=1+1|'=2|x\n".encode("utf-16"),
    "src,dst\nZürich,Genève\n".encode("cp1252"),
    b"A title\n\n,u,v,w,time\n0,a,b,1,2020-01-01\n1,b,a,50%,2020-01-02\n",
    b'1::2::3::4\n2::"a\\"b"::5::6\n',
]
GRAPHS = [
    b"%%MatrixMarket matrix coordinate real symmetric\n% note\n3 3 2\n2 1 1.5\n3 3 -2\n",
    b"%%MatrixMarket matrix coordinate pattern general\n2 3 2\n1 2\n2 3\n",
    b"%%MatrixMarket matrix array integer skew-symmetric\n3 3\n1\n0\n2\n",
    b"% sym positive\n% 2 3 3\n1 2 1 99\n2 3 4 99\n",
    b"% bip unweighted\n1 1\n1 2\n",
    b'*Network n\n*Vertices 3\n1 "a b" 0.1\n2 c\n3 d\n*Arcs\n1 2 2.5 c Red\n*Edges\n2: 2 3\n*Arcslist\n1 2 3\n',
    b"*Vertices 3 1\n*Matrix\n0 1\n*Partition p\n*Vertices 3\n1\n",
    b'<?xml version="1.0" encoding="UTF-8"?><graphml><key id="w" for="edge" attr.name="weight"><default>2</default>'
    b'</key><graph edgedefault="undirected"><node id="a"><data key="x"><y/></data></node><node id="b"/><edge '
    b'source="a" target="b"><data key="w">1.5</data></edge><edge source="b" target="c" directed="true"/></graph>'
    b"</graphml>",
    b'{"src": 1, "dst": "\\u00e9", "weight": 0.5, "tags": [1]}\n{"src": 2.0, "dst": null, "weight": "3"}\n',
    b'{"src": 1, "dst": 2}\n{"src": 2, "dst": 3}\n',
    b'{"src": "\\ud83d\\ude00", "dst": 1, "\\ud83d\\ude00": {}}\n{"src": 1, "dst": 2}\n',
    b'["a", "b", 1]\n["b", "c", 2e3]\n',
    b"a b {'weight': 2, 'kind': 'x'}\nb c {'weight': np.float64(0.5)}\nc a {}\n",
    b"1: 2, 3\n2\t[3]\n3\n",
    b"# list\na 2 b c\nb 0\n",
]
VALUES = [
    b"id,score,rank\n1,0.5,1\n2,0.25,2\n",
    b"1\n2\n",
    b"id\tweight\tlabel\n1\t2\tone\n3\t1e-3\t\n",
    b'{"id": 1, "score": 2, "more": {"a": [1]}}\n{"id": "2", "score": 1, "more": 3}\n',
    b",0\n1,0.5\n2,0.5\n",
]
JOBS = [
    b'input = "links.csv"\ndamping = 0.9\nmax-iterations = 5\npersonalize = ["a", 1]\nundirected = true\n',
    b'input = "x"\nmemory = "1.5G"\nformat = "csv"\ndelimiter = "tab"\nencoding = "utf-8"\nsrc = 2\n[conf]\na.b = 1\n',
    b'input = "x"\noutput = "r.csv"\nvertices = {id = [1]}\ntol = 1e-9\nscale = "n"\nweight = "w"\ntop = 1979-05-27\n',
]
TOKENS = [
    *b"2147483648 9223372036854775808 1e999 1e-999 nan inf -0 0x1f 1j null true None".split(),
    *rb"b'' [] {} () \N \ud800 \d".split(),
    *b"weight score id src dst label sep= *Edges *Matrix *Vertices *Edgeslist <graph> <data> <edge/>".split(),
    *b"&#0; +2AA-".split(),
    *(b"9" * 64, b"[" * 64, b"\r", b"\0", b"\x1a", b'""', b"\xef\xbb\xbf", b"\xff\xfe", b"\xc2\xa0", "²٣".encode()),
]


def archives():
    text = DELIMITED[0]
    packed = [gzip.compress(text, mtime=0), bz2.compress(text), lzma.compress(text, preset=0)]
    packed += [pa.compress(text, codec, asbytes=True) for codec in ("zstd", "lz4")]
    return [*packed, zipped({"a.csv": text, "b/c.csv.gz": packed[0], "README": b"x"})]


def zipped(members):
    with zipfile.ZipFile(sink := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return sink.getvalue()


def workbook_members():
    book = openpyxl.Workbook()
    for row in [("src", "dst", "weight"), (1, "b", 1.234), (True, 7, 2)]:
        book.active.append(row)
    book.active["B3"].number_format = "000"
    book.save(sink := io.BytesIO())
    with zipfile.ZipFile(sink) as archive:
        return {name: archive.read(name) for name in archive.namelist() if not name.startswith("docProps")}
