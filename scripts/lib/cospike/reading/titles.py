"""What the title of a column says of its cells."""

import re

ID_TITLE = re.compile(
    r"(.*[ _.#-])?(sample|subject|patient|participant|donor|animal|mouse|id|name|index|barcode|no|nr)s?"
    r"([ _.-]?(id|name|no|nr|number|code))?\.?|(?-i:.*[a-z](ID|Id))",
    re.I,
)
TIME_TITLE = re.compile(
    r"(date([ _.-]?time)?|time([ _.-]?(point|stamp))?|year|quarter|month|week|day|hour|session|visit|wave|run|trial)"
    r"([ _.-]?(no|nr|number))?",
    re.I,
)
NUMBERING_TITLE = re.compile(r"|unnamed: ?0|\.\.\.1|x|v1|#|row( ?names?)?|index|no\.?|nr\.?", re.I)


def is_key_title(title: str) -> bool:
    """Whether it is that of names or times."""
    return bool(ID_TITLE.fullmatch(title) or TIME_TITLE.fullmatch(title))
