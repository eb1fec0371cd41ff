"""Small valid inputs for the fuzzer to start from."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib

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
    b"10\t2\n30\t4\n5\t60\n7\t0\n12345678\t123456789\r\n2147483647\t1\n" + b"8\t9\n" * 10,
    b"src,dst,weight,time\n1,2,3,4\n5,6,7,8\n9,123456789012345,10,007\n2,1,0,5\n" + b"3,4,5,6\n" * 5,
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
GRAPH_TOOLS = [
    b'Creator "x"\ngraph [ directed 1 node [ id 1 label "a&#233;" k 1 k 2 ] node [ id 2 label "b" graphics [ x 1 ] ]\n'
    b"edge [ source 1 target 2 weight -2e3 ] edge [ source 2 target 3 ] ]",
    b'/* c */ strict digraph "g" { edge [weight=2]; a:p -> {b; "c" + "d"} -> <e> [k=v, w]; subgraph s {x [l=y]} n=1}',
    b"graph { 1 -- 2 -- -.5; subgraph s {} -- 3, 4 }",
    b'<gexf><graph mode="dynamic" defaultedgetype="directed"><attributes class="node"><attribute id="0" title="rank" '
    b'type="integer"><default>1</default></attribute></attributes><nodes><node id="a" label="A"><attvalues><attvalue '
    b'for="0" value="2"/></attvalues></node></nodes><edges><edge source="a" target="b" weight="2" type="mutual"/>'
    b"</edges></graph></gexf>",
    b'<graphml><key id="n" for="node" attr.name="id" attr.type="boolean"><default>1</default></key><graph><node id="a">'
    b'<data key="n">false<y:NodeLabel>x</y:NodeLabel></data></node><edge source="a" target="a"/></graph></graphml>',
]
JSON = [
    b'{"directed": false, "nodes": [{"id": 1, "k": [1]}, {"id": 2, "k": 2.5}], "links": [{"source": 1, "target": 2}]}',
    b'{"nodes": [{"name": "a"}, {"name": "a"}], "edges": [{"from": 0, "to": 1, "weight": 2}, [1, 0, {"k": true}]]}',
    b'{"elements": [{"data": {"id": "a"}}, {"data": {"source": "a", "target": "b"}}]}',
    b'{"graphs": [{"nodes": {"a": {"metadata": {"k": 1}}}, "edges": [{"u": "a", "v": "a", "directed": false}]}]}',
    b'{"nodes": [{"id": 0}, {"id": 1}], "adjacency": [[{"id": 1, "weight": 1}], []]}',
    b'[["from", "to", "weight"],\n["a", "b", 1], [1, null, 2e3]]',
    b'{"src": {"0": 1, "1": 2}, "dst": {"0": 2, "1": 3}}',
    b'{"columns": ["a", "b"], "data": [[1, 2]]}',
    b'{"0": {"src": 1, "dst": 2}}',
    b'{"a": ["b", 1], "b": {"a": {"weight": 2}}}',
]
LINES = [
    b"c note\np sp 3 2\nn 1 s\na 1 2 5\na 2 3 -1\n",
    b"p edge 2 1\ne 1 2\n",
    b"% note\n4 2 011\n9 3 5\n9\n9 1 5 4 2\n9 3 2\n",
    b"4 4\n2 3\n1 3\n1 2 4\n3\n",
    b"dl n=2 format=fullmatrix labels embedded data:\na b\na 0 3\nb 0 0\n",
    b'dl n=2, format=edgelist1\nlabels:\na,"b c"\ndata:\n1 2 1.5\n',
    b"nodedef>name VARCHAR,k INT default 3\n'a',5\nedgedef>node1,node2,directed BOOLEAN\na,\"b\",true\nb,c\n",
    b"1 a\n2 b\n#\n1 2 c\n",
    b"# a\nb 2\n# b\nc\n",
    b"#x\na 1\nb {'weight': 2}\nb 0\n",
    b'<a> <p> _:b <g> .\n<a> <q> "x" .\n',
    b"Row(src='a\\n', dst=u\"b\", weight=None)\n",
    b"(1,(2,0.5))\n((2,3),null)\n",
    b"a: b, c\nb:\n",
]
EVIDENCE = [
    b",a,b,c\na,0,1,\nb,2.5,0,NA\nc,0,-1,0\n",
    b"0 1 0\n0 0 1\n1 0 0\n",
    b'"x" "y"\n"1" "a" "b"\n"2" "b" "a"\n',
    b"#id\tcited\tciting\twhen\n1\ta\tb\t2024-01-01\n2\tb\tc\t2024-01-02\n3\tc\ta\t2024-01-03\n",
    b"Source,Target,Type,weight,sign\n---,---,---,---,---\n1,2,Undirected,2,-\n2,NA,Directed,1,1\n1e+05,1,,1,+\n",
    b"k,1,7,0.5\nk,2,1,-1\nk,7,2,3\n",
    b"a -> b\nb -- c\n",
    b"a b->c\nc->d\n",
    b"4 3\n0 1\n1 2\n2 3\n",
    b"1\x012\x01a\x02b\n",
    b"a\t['b', 'c']\nb\t{(c),(a)}\nc\ta,b\n",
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
    *b"&#0; +2AA- -> -- subgraph graph node edge source target nodes links data: Undirected sign".split(),
    *(b"9" * 64, b"[" * 64, b"\r", b"\0", b"\x1a", b'""', b"\xef\xbb\xbf", b"\xff\xfe", b"\xc2\xa0", "²٣".encode()),
]


def archives():
    text = DELIMITED[0]
    packed = [gzip.compress(text, mtime=0), bz2.compress(text), lzma.compress(text, preset=0)]
    packed += [pa.compress(text, codec, asbytes=True) for codec in ("zstd", "lz4")]
    return [*packed, zipped({"a.csv": text, "b/c.csv.gz": packed[0], "README": b"x"}), partitioned()]


def hadoop_codecs():
    """Each after a byte that chooses its extension."""
    text = DELIMITED[0]
    chunks = [pa.compress(text, codec, asbytes=True) for codec in ("snappy", "lz4_raw")]
    blocks = [len(text).to_bytes(4, "big") + len(chunk).to_bytes(4, "big") + chunk for chunk in chunks]
    return [bytes([at]) + packed for at, packed in enumerate([*blocks, zlib.compress(text)])]


def arrow_files():
    table = pa.table({"a": ["x", "y"], "b": pa.array(["y", "x"]).dictionary_encode(), "weight": [1.5, None]})
    for write in (pa.ipc.new_file, pa.ipc.new_stream):
        with write(sink := io.BytesIO(), table.schema) as writer:
            writer.write_table(table)
        yield sink.getvalue()


def partitioned():
    return zipped({"src=1/weight=2/a.csv": b"dst\n2\n", "src=%41/b.csv": b"dst\n1\n"})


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
