"""Design floods for 10 years beside Gräler's Table 2.3: events.py flood_triples.csv"""

import sys

import pandas
from common import print_table

import spvine

floods = pandas.read_csv(sys.argv[1])
PAIR, TRIPLE = ["peak", "volume"], ["peak", "duration", "volume"]
TABLE = [
    ("univariate", PAIR, 174, 2.21),
    ("regression", PAIR, 174, 2.14),
    ("conditional", PAIR, 174, 2.92),
    ("or", PAIR, 192, 2.49),
    ("kendall", PAIR, 161, 1.99),
    ("kendall", TRIPLE, 147, 1.83),
]
rows = []
for approach, fields, peak, volume in TABLE:
    event = spvine.design_events(floods, fields, return_period=10, approach=approach, bootstrap=0, progress=False).iloc[
        0
    ]
    rows.append((f"{approach}, {len(fields)}D", event.peak, peak, event.volume / 1e6, volume))
print_table(["Approach", "Peak", "Published", "Volume (million)", "Published"], rows)
