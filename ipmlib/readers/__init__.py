"""Reading problems from files."""

from __future__ import annotations

import re
from os import PathLike
from pathlib import Path

from ipmlib.problems.conic import ConeProblem
from ipmlib.problems.model import Model
from ipmlib.readers.text import FileFormatError, FileWarning, read_lines

__all__ = ["FileFormatError", "FileWarning", "read"]

# How a file begins in CPLEX's or lp_solve's LP format: with a comment, or the objective's sense.
LP_FORMAT = re.compile(r"\\|/[*/]|(min|max)(imi[sz]e|imum)?\b", re.IGNORECASE)


def read(path: str | PathLike[str], *, maximise: bool = False) -> Model | ConeProblem:
    """Read an MPS, QPS, SDPA sparse or CBF file. The format is told from the contents.

    The file may be gzipped, and in UTF-8, UTF-16 or Latin-1 with any line ends. Its size after
    decompression is limited to 256 MiB.

    Parameters
    ----------
    path : str or path-like
    maximise : bool
        Maximise the objective of an MPS or QPS file that does not say so itself. PuLP's do not.

    Returns
    -------
    Model or ConeProblem
        A `Model` from MPS and QPS, and a `ConeProblem` from SDPA and CBF. `solve` takes both.

    Raises
    ------
    FileFormatError
        A `ValueError` with the line number and the cause.
    OSError

    Warns
    -----
    FileWarning
        If integer variables were relaxed, a second set of bounds or right-hand sides was left
        out, a negative upper bound removed a lower bound of zero, Q is slightly indefinite, or
        the file's comments bear on its objective.
    """
    # The parsers build sparse matrices, and `import ipmlib` must not load SciPy.
    from ipmlib.readers.cbf import parse_cbf
    from ipmlib.readers.mps import parse_mps
    from ipmlib.readers.sdpa import parse_sdpa

    try:
        lines = read_lines(Path(path))
        first = next((text for text in map(str.strip, lines) if text[:1] not in "*$#"), None)
        if first is None:
            raise FileFormatError("the file holds no problem", len(lines))
        if LP_FORMAT.match(first):
            raise FileFormatError(
                "this is the LP format, which is not read. Have the program that wrote it write "
                "MPS, or convert it with: glpsol --lp FILE.lp --check --wfreemps FILE.mps (which "
                "forgets to maximise), or for its own dialect: lp_solve FILE.lp -wfmps FILE.mps"
            )
        is_cbf = first.split("#")[0].strip().upper() == "VER"
        if not is_cbf and first[0] not in '"{(+-0123456789':
            return parse_mps(lines, bool(maximise))
        if maximise:
            raise ValueError(
                "maximise is for MPS and QPS files: SDPA and CBF files fix their sense"
            )
        return parse_cbf(lines) if is_cbf else parse_sdpa(lines)
    except FileFormatError as error:
        raise FileFormatError(error.cause, error.line, str(path)) from None
