"""The MPS format and its quadratic extension QPS, fixed or free."""

from __future__ import annotations

import math
import warnings
from array import array
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import count

import numpy as np
import scipy.sparse as sp

from ipmlib.arrays import Array, Matrix
from ipmlib.functions.curvature import is_positive_semidefinite
from ipmlib.problems.model import Model, as_curvature, with_curvature
from ipmlib.readers.mps_fields import FixedUntilFree, free_fields
from ipmlib.readers.mps_runs import plain_bounds, plain_pairs, plain_rows, runs
from ipmlib.readers.text import FileFormatError, FileWarning, number, shown

Splitter = Callable[[str, int], list[str]]

QUADRATIC = {"QUADOBJ", "QSECTION", "QMATRIX", "QUADS", "HESSIAN"}
WITH_ARGUMENT = {"NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION"}
UNSUPPORTED = {"SOS", "SETS", "QCMATRIX", "CSECTION", "INDICATORS", "LAZYCONS", "GENCONS", "PWLOBJ"}
UNSUPPORTED |= {"USERCUTS", "REFROW"}
SECTIONS = {"ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}
SECTIONS |= QUADRATIC | WITH_ARGUMENT | UNSUPPORTED
SENSES = {"MIN": False, "MINIMIZE": False, "MINIMISE": False}
SENSES |= {"MAX": True, "MAXIMIZE": True, "MAXIMISE": True}
LONG_RUN = 20  # lines, from which on it pays to read them together
ROUNDED_CURVATURE = 1e-4  # entries printed to five digits can make a singular Q this indefinite


def parse_mps(lines: list[str], maximise: bool = False) -> Model:
    """Return the problem in the lines of an MPS or QPS file, maximised if either asks for it."""
    pieces = list(runs(lines))
    try:
        reader = _Reader(FixedUntilFree()).read(pieces)
    except FileFormatError as fixed:
        try:
            reader = _Reader(free_fields).read(pieces)
        except FileFormatError as free:
            # The format in which more of the file made sense is the one that it is in.
            raise (fixed if (fixed.line or 0) > (free.line or 0) else free) from None
    reader.settle_objective(maximise)
    model = reader.model(len(lines))
    for note in reader.notes.values():
        warnings.warn(note, FileWarning, stacklevel=3)
    return model


class _Reader:
    """What has been read so far, and a method for the lines of each section."""

    def __init__(self, split: Splitter) -> None:
        self.split, self.line, self.section = split, 0, ""
        self.name, self.objective_name, self.maximise = "", "", False
        self.comments: dict[str, int] = {}  # without spaces and in capitals, with their lines
        self.cost_sign, self.constant_sign = 1.0, -1.0
        self.rows: dict[str, int] = {}
        self.kinds: list[str] = []
        self.columns: dict[str, int] = {}
        self.column, self.in_marker = -1, False
        self.integers: set[int] = set()
        self.places, self.values = array("q"), array("d")  # row, column and line; coefficient
        self.sides: dict[str, dict[int, float]] = {"RHS": {}, "RANGES": {}}
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.Q: dict[tuple[int, int], tuple[float, int]] = {}
        self.both_triangles = False
        self.first_set: dict[str, str] = {}
        self.current_set = ""
        self.notes: dict[str, str] = {}

    def error(self, cause: str) -> FileFormatError:
        return FileFormatError(cause, self.line)

    def note(self, kind: str, text: str) -> None:
        self.notes.setdefault(kind, f"line {self.line}: {text}")

    def read(self, pieces: list[tuple[int, list[str]]]) -> _Reader:
        handle: Callable[[list[str]], None] = self.stray
        for first, run in pieces:
            if len(run) >= LONG_RUN and self.read_at_once(run, first):
                self.line = first + len(run) - 1
                continue
            for line, text in enumerate(run, first):
                self.line, words = line, text.split(None, 2)
                if not words or text[0] == "*" or words[0] in ("*", "$"):
                    self.comments.setdefault("".join(text.upper().split()), self.line)
                elif self.is_header(text, words):
                    handle = self.begin(words[0].upper(), text.split(None, 1)[1:])
                elif self.section != "ENDATA":
                    fields = text.split() if handle == self.sense else self.split(text, self.line)
                    if fields:
                        handle(self.uncommented(fields) if "$" in text or "*" in text else fields)
        if self.section != "ENDATA":
            raise self.error("the file ends without ENDATA, so it may be cut off")
        return self

    def read_at_once(self, run: list[str], first: int) -> bool:
        """Read lines of the usual kinds together. If one is not, change nothing and say so."""
        with suppress(KeyError, ValueError):
            if self.section == "ROWS":
                kinds, names = plain_rows(run, self.rows)
                self.rows.update(zip(names, count(len(self.kinds))))
                self.kinds += kinds
                return True
            if self.section == "COLUMNS":
                names, rows, which, at, values = plain_pairs(run, self.rows)
                new = [name for name in dict.fromkeys(names) if name not in self.columns]
                self.columns.update(zip(new, count(len(self.columns))))
                columns = np.fromiter(map(self.columns.__getitem__, names), np.int64, len(names))
                self.places.frombytes(np.c_[rows, columns[which], first + at].tobytes())
                self.values.frombytes(values.tobytes())
                self.column, self.line = int(columns[-1]), first
                if self.in_marker:
                    self.integers.update(columns.tolist())
                    self.relax()
                return True
            if self.section == "BOUNDS":
                name, lowers, uppers = plain_bounds(run, self.columns)
                if self.first_set.setdefault("BOUNDS", name) == name:
                    self.current_set = name
                    self.lower |= lowers
                    self.upper |= uppers
                    return True
        return False

    def is_header(self, text: str, words: list[str]) -> bool:
        if len(words) > 1 and text[0].isspace() and self.section:
            return False
        word = words[0].upper()
        return word in SECTIONS and (
            len(words) == 1 or word in WITH_ARGUMENT or words[1][0] in "$*"
        )

    def uncommented(self, fields: list[str]) -> list[str]:
        for i, field in enumerate(fields[2:], 2):
            if field[0] in "$*" and field not in self.rows and field not in self.columns:
                return fields[:i]
        return fields

    def begin(self, section: str, argument: list[str]) -> Callable[[list[str]], None]:
        """Start a section, and return the method for its lines."""
        if section in UNSUPPORTED:
            raise self.error(f"the section {section} is not supported: only LPs and QPs are")
        if self.section == "ENDATA" and section != "ENDATA" and section not in QUADRATIC:
            if section != "NAME":  # some tools append Q as a second file, and that is all
                raise self.error(f"the section {section} comes after ENDATA")
            return self.stray
        self.section, self.current_set = section, ""
        if section in QUADRATIC:
            if (
                argument
                and section == "QSECTION"
                and self.row(argument[0].strip()) != self.objective
            ):
                raise self.error("quadratic constraints are not supported")
            self.both_triangles = section == "QMATRIX"
            return self.quadratic
        if section == "NAME":
            self.name = "".join(argument).strip()
        elif section.startswith("OBJ"):
            if argument:
                self.sense(argument[0].split())
            return self.sense
        handlers = {"ROWS": self.new_row, "COLUMNS": self.coefficients, "BOUNDS": self.bound}
        return self.side if section in self.sides else handlers.get(section, self.stray)

    def stray(self, fields: list[str]) -> None:
        raise self.error(f"expected a section of an MPS file, but found {shown(' '.join(fields))}")

    def expect(self, fields: list[str], counts: tuple[int, ...], form: str) -> None:
        if len(fields) not in counts:
            raise self.error(
                f"a line of {self.section} needs {form}, not {shown(' '.join(fields))}"
            )

    def row(self, name: str) -> int:
        if name not in self.rows:
            raise self.error(f"the row {shown(name)} is not in ROWS")
        return self.rows[name]

    def known_column(self, name: str) -> int:
        if name not in self.columns:
            raise self.error(f"the column {shown(name)} is not in COLUMNS")
        return self.columns[name]

    @property
    def objective(self) -> int:
        if self.objective_name:
            return self.row(self.objective_name)
        return self.kinds.index("N") if "N" in self.kinds else -1

    def sense(self, fields: list[str]) -> None:
        if self.section == "OBJNAME":
            self.objective_name = " ".join(fields)
        elif fields[0].upper() in SENSES:
            self.maximise = SENSES[fields[0].upper()]
        else:
            raise self.error(f"the sense must be MIN or MAX, not {shown(fields[0])}")

    def new_row(self, fields: list[str]) -> None:
        if len(fields) == 6 and fields[0].upper() == "N":
            raise self.error("several objectives with priorities are not supported")
        self.expect(fields, (2,), "a type and a name")
        kind, name = fields[0].upper(), fields[1]
        if kind not in ("N", "L", "G", "E"):
            raise self.error(f"a row's type must be N, L, G or E, not {shown(fields[0])}")
        if self.rows.setdefault(name, len(self.kinds)) != len(self.kinds):
            raise self.error(f"the row {shown(name)} is declared twice")
        self.kinds.append(kind)

    def pairs(self, fields: list[str], finite: bool) -> Iterator[tuple[int, float]]:
        """Yield the rows and values of a line, which has a leading name if its length is odd."""
        self.expect(fields, (2, 3, 4, 5), "a name, and one or two rows with values")
        if len(fields) % 2 == 0 and fields[0] not in self.rows and fields[-1] in self.rows:
            raise self.error(f"the row {shown(fields[-1])} has no value")
        for i in range(len(fields) % 2, len(fields), 2):
            yield self.row(fields[i]), number(fields[i + 1], self.line, finite=finite)

    def coefficients(self, fields: list[str]) -> None:
        if (mark := fields[-1].strip("'\"").upper()) in ("INTORG", "INTEND"):
            self.in_marker = mark == "INTORG"
            return
        if len(fields) % 2:
            self.column = self.columns.setdefault(fields[0], len(self.columns))
            if self.in_marker:
                self.integers.add(self.column)
                self.relax()
        for row, value in self.pairs(fields, finite=True):
            if self.column < 0:
                raise self.error("the first line of COLUMNS has no column name")
            self.places.extend((row, self.column, self.line))
            self.values.append(value)

    def relax(self) -> None:
        self.note("integer", "integer variables are relaxed to continuous ones")

    def in_first_set(self, name: str | None) -> bool:
        """Tell whether a line belongs to the section's first set. No name continues the last."""
        self.current_set = name or self.current_set
        if not self.current_set:
            return True
        first = self.first_set.setdefault(self.section, self.current_set)
        if first != self.current_set:
            self.note(
                self.section, f"only the first set of {self.section}, {shown(first)}, is used"
            )
        return first == self.current_set

    def side(self, fields: list[str]) -> None:
        wanted = self.in_first_set(fields[0] if len(fields) % 2 else None)
        for row, value in self.pairs(fields, finite=False):
            if wanted and self.sides[self.section].setdefault(row, value) != value:
                raise self.error(f"a row has two different values in {self.section}")

    def bound(self, fields: list[str]) -> None:
        kind = fields[0].upper()
        if kind in ("FR", "MI", "PL", "BV"):
            self.expect(fields, (2, 3, 4), "a type, a set and a column")
            unnamed_with_value = fields[1] in self.columns and fields[-1] not in self.columns
            names, value = fields[1 : 2 if len(fields) == 3 and unnamed_with_value else 3], 0.0
        elif kind in ("LO", "UP", "FX", "LI", "UI"):
            self.expect(fields, (3, 4), "a type, a set, a column and a value")
            names, value = fields[1:-1], number(fields[-1], self.line, finite=False)
        else:
            raise self.error(f"the bound type {shown(fields[0])} is not supported")
        j = self.known_column(names[-1])
        if not self.in_first_set(names[0] if len(names) == 2 else None):
            return
        if kind in ("BV", "LI", "UI"):
            self.relax()
        lowers = {"LO": value, "LI": value, "FX": value, "FR": -math.inf, "MI": -math.inf, "BV": 0}
        uppers = {"UP": value, "UI": value, "FX": value, "FR": math.inf, "PL": math.inf, "BV": 1}
        for bounds, settings in ((self.lower, lowers), (self.upper, uppers)):
            if kind in settings:
                bounds[j] = settings[kind]

    def quadratic(self, fields: list[str]) -> None:
        self.expect(fields, (3, 5), "two columns and a value")
        i = self.known_column(fields[0])
        for name, text in zip(fields[1::2], fields[2::2], strict=True):
            j, value = self.known_column(name), number(text, self.line)
            if (i, j) in self.Q:
                raise self.error("this entry of Q is given twice")
            if (j, i) in self.Q and not self.both_triangles:
                raise self.error(
                    f"this entry of Q is given twice, once in each triangle; {self.section} "
                    "lists one triangle, and QMATRIX both"
                )
            if not math.isclose(self.Q.get((j, i), (value,))[0], value, rel_tol=1e-10):
                raise self.error("this entry of Q differs from its mirror image")
            self.Q[i, j] = value, self.line

    def comment(self, start: str) -> int | None:
        """Return the line of the first comment that begins in this way, if there is one."""
        return next((line for text, line in self.comments.items() if text.startswith(start)), None)

    def settle_objective(self, maximise: bool) -> None:
        """Take account of the comments in which PuLP and lp_solve describe the objective."""
        if line := self.comment("*<METACREATOR='LP_SOLVE"):
            # It writes the constant of the equivalent minimisation, and in the fixed format,
            # which has no OBJSENSE, the costs of that minimisation too.
            if not self.comment("*<METAORIGSENSE='MAX"):
                self.constant_sign = 1.0
                if self.sides["RHS"].get(self.objective):
                    self.notes["constant"] = (
                        f"line {line}: the objective's right-hand side is read as its constant, "
                        "as lp_solve means it; most solvers negate it"
                    )
            elif not self.maximise:
                self.cost_sign, self.maximise = -1.0, True
                self.notes["sense"] = (
                    f"line {line}: lp_solve negated this objective to write it; it is restored and "
                    "maximised, where other solvers minimise it as written"
                )
        self.maximise |= maximise
        if (line := self.comment("*SENSE:MAX")) and not self.maximise:
            self.notes["sense"] = (
                f"line {line}: a comment says to maximise, but the file has no OBJSENSE MAX and "
                "is minimised; use --maximise, or maximise=True"
            )

    def model(self, end: int) -> Model:
        """Assemble the problem."""
        if not self.columns:
            raise FileFormatError("the file has no columns", end)
        full, kinds, objective = self.matrix(), np.array(self.kinds), self.objective
        kept = np.flatnonzero((kinds != "N") & (np.arange(kinds.size) != objective))
        row_lower, row_upper = self.row_bounds(kinds)
        lower, upper = self.column_bounds()
        Q, names = self.curvature(), list(self.rows)
        c = full[[objective]].toarray()[0] if objective >= 0 else np.zeros(lower.size)
        try:
            model = Model(
                self.cost_sign * c,
                full[kept],
                row_lower[kept],
                row_upper[kept],
                lower=lower,
                upper=upper,
                constant=self.constant_sign * self.sides["RHS"].get(objective, 0.0) or 0.0,
                maximise=self.maximise,
                name=self.name,
                row_names=(names[i] for i in kept),
                column_names=self.columns,
            )
            if Q is not None:
                Q = as_curvature(Q, model.n, model.maximise, ROUNDED_CURVATURE)
                model = with_curvature(model, Q)
        except ValueError as error:
            raise FileFormatError(str(error)) from None
        sign = -1.0 if self.maximise else 1.0
        if model.Q is not None and not is_positive_semidefinite(sign * model.Q):
            self.notes["curvature"] = (
                "Q is slightly indefinite, as if it had been rounded; it is used as it stands, "
                "so a solution is optimal only as far as that rounding does not matter"
            )
        return model

    def matrix(self) -> Matrix:
        i, j, lines = np.array(self.places).reshape(-1, 3).T
        shape = len(self.rows), len(self.columns)
        matrix = sp.csr_array((np.array(self.values), (i, j)), shape=shape)
        if matrix.nnz < i.size:
            repeats = np.delete(lines, np.unique(i * shape[1] + j, return_index=True)[1])
            raise FileFormatError("this coefficient is given twice", int(repeats[0]))
        return matrix

    def row_bounds(self, kinds: Array) -> tuple[Array, Array]:
        right = _filled(kinds.size, 0.0, self.sides["RHS"])
        lower, upper = np.where(kinds == "L", -np.inf, right), np.where(kinds == "G", np.inf, right)
        for i, span in self.sides["RANGES"].items():
            if kinds[i] == "L" or (kinds[i] == "E" and span < 0):
                lower[i] = -np.inf if math.isinf(span) else right[i] - abs(span)
            else:
                upper[i] = np.inf if math.isinf(span) else right[i] + abs(span)
        return lower, upper

    def column_bounds(self) -> tuple[Array, Array]:
        n = len(self.columns)
        lower, upper = _filled(n, 0.0, self.lower), _filled(n, np.inf, self.upper)
        upper[list(self.integers - self.lower.keys() - self.upper.keys())] = 1
        if freed := [j for j, value in self.upper.items() if value < 0 and j not in self.lower]:
            lower[freed] = -np.inf
            self.notes["negative"] = (
                f"the column {shown(list(self.columns)[freed[0]])} has a negative upper bound and "
                "no lower one, which is taken as minus infinity; some solvers keep 0"
            )
        return lower, upper

    def curvature(self) -> Matrix:
        entries = {place: value for place, (value, _) in self.Q.items()}
        for (i, j), (value, line) in self.Q.items():
            if self.both_triangles and value and (j, i) not in self.Q:
                raise FileFormatError("QMATRIX lists both triangles, but this has no mirror", line)
            entries.setdefault((j, i), value)
        if not entries:
            return None
        places, n = tuple(np.array(list(entries)).T), len(self.columns)
        return sp.csr_array((list(entries.values()), places), shape=(n, n))


def _filled(size: int, default: float, given: dict[int, float]) -> Array:
    values = np.full(size, default)
    values[list(given)] = list(given.values())
    return values
