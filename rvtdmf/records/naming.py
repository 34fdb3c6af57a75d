"""Names for motions and records: short, telling, and all different."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import PurePath

from rvtdmf.records.sources import Source

# Other suffixes carry meaning: K-NET's are the component, Mexico's part of the date.
_FORMAT_SUFFIXES = re.compile(
    r"(?<=.)(\.(at2|txt|csv|tsv|dat|asc|acc|cor|smc|anc|raw|v[012][ac]?|sac|mseed|mat"
    r"|miniseed|xlsx|prn|sis|gz))+$",
    re.IGNORECASE,
)


def stem(file: str) -> str:
    """Return a file's name without the suffixes that only tell its format.

    >>> stem("a/RSN6_I-ELC180.AT2.gz"), stem("AOM0011801241951.EW")
    ('RSN6_I-ELC180', 'AOM0011801241951.EW')
    """
    return _FORMAT_SUFFIXES.sub("", PurePath(file).name)


def source_names(sources: Sequence[Source]) -> list[str]:
    """Name files by their stems, and by as much more of their paths as they need."""
    paths = [PurePath(str(source)) for source in sources]
    names = [stem(path.name) for path in paths]
    for depth in range(1, max((len(path.parts) for path in paths), default=0) + 1):
        counts = Counter(names)
        names = [
            "/".join(path.parts[-depth:]) if counts[name] > 1 else name
            for name, path in zip(names, paths, strict=True)
        ]
    return distinct(names)


def distinct(names: Iterable[str]) -> list[str]:
    """Add a number to the second and later uses of a name.

    >>> distinct(["a", "b", "a"])
    ['a', 'b', 'a~2']
    """
    given = list(names)
    taken, uses, result = set(given), Counter[str](), []
    for name in given:
        uses[name] += 1
        new = name
        while uses[name] > 1 and (new := f"{name}~{uses[name]}") in taken:
            uses[name] += 1
        taken.add(new)
        result.append(new)
    return result


def shared_name(names: Sequence[str]) -> str:
    """Name a recording by what the names of its components have in common.

    >>> shared_name(["AMNT_2016_E_100", "AMNT_2016_N_100"])
    'AMNT_2016_100'
    """
    if len(set(names)) == 1:
        return names[0]
    words = [re.findall(r"[^\W_]+|[\W_]+", name) for name in names]
    if len(set(map(len, words))) == 1:
        same = [len(set(column)) == 1 for column in zip(*words, strict=True)]
        place = same.index(False)
        if same.count(False) == 1 and place and all(len(w[place]) <= 5 for w in words):
            return "".join(words[0][: place - 1] + words[0][place + 1 :])
    return "+".join(names)
