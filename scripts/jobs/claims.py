"""Write a claims table, as CSV and as Markdown."""

import sys
from pathlib import Path

from cospike.files import write_text
from cospike.study import tables
from cospike.study.claims import extras, paper

which, results, csv_file, markdown_file = sys.argv[1:]
rows = [claim._asdict() for claim in {"paper": paper, "extras": extras}[which].claims(Path(results))]
if which == "extras":  # these results are not the paper's
    rows = [{"expected" if key == "paper" else key: cell for key, cell in row.items()} for row in rows]
tables.write(csv_file, rows)
write_text(markdown_file, tables.markdown(rows))
