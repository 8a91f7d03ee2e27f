"""Formats that we recognize and do not read, with what to do about each."""

import re

__all__ = ["foreign_bytes", "foreign_text"]

_CSV, _UNPACK, _GRAPHML = "save it as CSV", "unpack it, or use gzip", "save it as GraphML or CSV"
_BYTES = [
    (rb"PK\x03\x04", "a zip archive or a spreadsheet", "unpack it, or save it as CSV"),
    (rb"\xd0\xcf\x11\xe0", "a spreadsheet", _CSV),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", "save it as CSV with writematrix"),
    (rb"BZh\d1AY", "bzip2 data", _UNPACK),
    (rb"\xfd7zXZ", "xz data", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "Zstandard data", _UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[ \0]", "a tar, 7z or RAR archive", _UNPACK),
    (rb"PAR1\x15|ARROW1\0", "a Parquet or Feather table", _CSV),
    (rb"\x89HDF", "an HDF5 file", _CSV),
    (rb"SQLite format 3\0", "an SQLite database", _CSV),
    (rb"(RDX\d\n)?X\n\0\0\0[\2\3]", "saved R data", _CSV),
    (rb"\x80[\2-\5]", "a pickle", _CSV),
    (rb"\x93NUMPY", "a NumPy array", "load it with numpy.load"),
    (rb"%PDF-", "a PDF document", _CSV),
]
_TEXT = [
    (r"\A\s*version https://\S*(git-lfs|hawser)", "a Git LFS pointer", "run 'git lfs pull'"),
    (r"\A\S*/annex/objects/\S+\s*\Z", "a git-annex pointer", "run 'git annex get'"),
    (
        r"(?is)\A\s*(<\?xml[^>]*>\s*)?(<!--[^>]*>\s*)?<(!doctype html|html|head|body|table)\b",
        "an HTML page",
        "download the raw file",
    ),
    (
        r"(?im)^[ \t]*(p[ \t]+qubo[ \t]+\S+[ \t]+\d|#[ \t]*vartype[ \t]*[=:][ \t]*binary)",
        "a QUBO",
        "its variables are 0 or 1, so substitute x = (1 + s) / 2 to get couplings and fields",
    ),
    (r"\A\s*\{\\rtf", "rich text (RTF)", "save it as plain text"),
    (r"<gexf\b", "GEXF", _GRAPHML),
    (r"\A\s*(strict )?(di)?graph\b.*\{", "DOT", _GRAPHML),
]
# The labels and comments of a transition matrix may look like these.
_GRAPH_TEXT = [
    (r"\A\s*[{\[]", "JSON", _GRAPHML),
    (r"\A# \d+\n(?:[^#\n].*\n)*# \d+\n", "LGL", _GRAPHML),
    (r"\A#.*\n# GMT .*\n#", "an adjacency list of NetworkX", _GRAPHML),
]
_SUFFIXES = {".lgl": "LGL", ".adjlist": "an adjacency list of NetworkX", ".qubo": "a QUBO"}


def foreign_bytes(data: bytes) -> str | None:
    return next((_refusal(*rest) for start, *rest in _BYTES if re.match(start, data, re.S)), None)


def foreign_text(text: str, suffix: str, graph: bool) -> str | None:
    for pattern, kind, advice in _TEXT + _GRAPH_TEXT * graph:
        if re.search(pattern, text) or _SUFFIXES.get(suffix) == kind:
            return _refusal(kind, advice)
    return None


def _refusal(kind: str, advice: str) -> str:
    return f"this looks like {kind}, which is not read; {advice}"
