"""One table with a column of every type, and for each condition the rows that it keeps, worked out from the manual."""

from datetime import date, datetime, timezone
from decimal import Decimal

import pyarrow as pa

BIG = 2**63 - 1
INSTANTS = [
    *(datetime(2026, 12, 20, 23, 59, 59, 999999), datetime(2026, 12, 21), datetime(2026, 12, 21, 10, 30)),
    *(datetime(2026, 12, 22), datetime(1969, 12, 31, 12), None),
]
ROWS = pa.table(
    {
        "src": list(range(6)),
        "dst": [10 + row for row in range(6)],
        "weight": [0.5, 1.0, 2.0, 9.0, 10.0, 100.0],
        "kind": ["link", "Link", "image", "link rel", "é", None],
        "code": pa.array([9, 10, 200, 404, -3, None], pa.int32()),
        "big": [BIG, BIG - 1, BIG - 2, 2**53, 2**53 + 1, None],
        "share": pa.array([0.1, 0.25, 200.0, -1.5, 0.5, None], pa.float32()),
        "price": pa.array([*map(Decimal, ["1.10", "1.11", "0.00", "-2.50", "30.00"]), None], pa.decimal128(9, 2)),
        "follow": [True, False, True, False, True, None],
        "day": [date(2026, 12, 20), date(2026, 12, 21), date(2026, 12, 21), date(2027, 1, 2), date(1969, 1, 1), None],
        "seen": pa.array(INSTANTS, pa.timestamp("us")),
        "utc": pa.array([each and each.replace(tzinfo=timezone.utc) for each in INSTANTS], pa.timestamp("us", "UTC")),
        "stamp": ["2026-12-20T23:30:00-01:00", "2026-12-21T00:30+0100", "2026-12-21", "2026-02-30", "soon", ""],
        "mixed": ["007", "7.0", "+7e0", "1,234.5", "n/a", "1e999"],
        "a b<=c": ["x", "x=y", "y", "y", "y", "y"],
        "`); DROP --": ["' OR '1'='1", "%", "\\", "${x}", ".*", "_"],
    }
)

KEPT = {
    "kind=link": "0",
    " KIND = link rel ": "3",
    "4=image": "2",
    "kind!=link": "12345",
    "kind=": "5",
    "kind!=": "01234",
    "kind^=link": "03",
    "kind*=ink": "013",
    "kind<link": "12",
    "kind>link rel": "4",
    ("kind=image", "kind^=L", "4*=rel"): "123",
    ("kind!=image", "kind!=link", "code>0"): "13",
    "code>9": "123",
    "code=200.0": "2",
    "code<=9.5": "04",
    "code!=9.5": "012345",
    "code<1e30": "01234",
    "code^=4": "3",
    "code!=none": "012345",
    ("code>=10", "code<404"): "12",
    f"big={BIG - 1}": "1",
    f"big>{2**53}": "0124",
    f"big!={2**53 + 1}": "01235",
    "share=0.1": "0",
    "share>0.1": "124",
    "share^=20": "2",
    "share=": "5",
    "price=1.1": "0",
    "price>1.105": "14",
    "price<0": "3",
    "price<1e30": "01234",
    "follow=true": "024",
    "follow=FALSE": "13",
    "follow!=True": "135",
    "day=2026-12-21": "12",
    "day<2026-12-21": "04",
    "day>2026-12-20 10:00": "123",
    "day^=2026-12": "012",
    "day!=2026-12-21": "0345",
    **{f"{column}=2026-12-21": "12" for column in ("seen", "utc")},
    **{f"{column}<=2026-12-21": "0124" for column in ("seen", "utc")},
    **{f"{column}>2026-12-21T01:00+01:00": "23" for column in ("seen", "utc")},
    **{f"{column}^=2026-12-21": "12" for column in ("seen", "utc")},
    "seen=1969-12-31": "4",
    "stamp=2026-12-21": "02",
    "stamp<2026-12-21": "1",
    "stamp!=2026-12-21": "1345",
    "mixed=7": "012",
    "mixed>1000": "35",
    "mixed!=7": "345",
    "weight>=9": "345",
    "weight^=10": "45",
    "src<2": "01",
    "dst*=3": "3",
    "a b<=c=x=y": "1",
    "`); DROP --=' OR '1'='1": "0",
    ("`); DROP --*=%", "`); DROP --^=\\", "`); DROP --=${x}"): "123",
    ("`); DROP --*=.*", "`); DROP --^=_"): "45",
}
CASES = [([where] if isinstance(where, str) else list(where), list(map(int, rows))) for where, rows in KEPT.items()]
