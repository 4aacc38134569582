"""Write a claims table, as CSV and as Markdown."""

import sys
from pathlib import Path

from cospike.claims import extras, pages, paper
from cospike.claims.agreement import agreement
from cospike.study.results import Results
from cospike.study.shipped import shipped

which, results, csv_file, page = sys.argv[1:]
folder = Path(results)
source = {"paper": paper, "extras": extras}[which]
curves = [curve for name in source.EXPERIMENTS for curve in agreement(name, Results(shipped(folder, name)))]
pages.write(source.claims(folder), curves, which == "extras", Path(csv_file), Path(page))
