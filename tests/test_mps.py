import bz2
import gzip
import re
import warnings

import numpy as np
import pytest

import ipmlib
from ipmlib import FileFormatError, FileWarning, read, solve
from ipmlib.readers import mps, text

inf = np.inf
MPS = """\
* Every kind of row and of bound
NAME          SAMPLE
ROWS
 N  COST
 L  LIM
 G  NEED
 E  EVEN
 E  LOW
 N  SPARE
COLUMNS
    X         COST               1.0   LIM                2.0
    X         NEED               3.0   SPARE              9.0
    Y         COST              -4.0   EVEN               5.0
              LOW              6.0D0
    Z         LIM                7.0
RHS
    RHS       COST             -10.0   LIM                8.0
    RHS       NEED               1.0   EVEN               2.0
RANGES
    RNG       LIM                3.0   NEED              -4.0
    RNG       EVEN               5.0   LOW               -6.0
BOUNDS
 UP BND       X                  4.0
 MI BND       Y
 FX BND       Z                  0.5
QUADOBJ
    X         X                  2.0
    X         Y                  1.0
    Y         Y                  3.0
ENDATA
"""
KEYWORDS = r"(?m)^(NAME|ROWS|COLUMNS|RHS|RANGES|BOUNDS|QUADOBJ|ENDATA| [NLGE] | UP| MI| FX)"


@pytest.fixture
def parse(tmp_path):
    def parse(data, **options):
        (tmp_path / "problem.mps").write_bytes(data.encode() if isinstance(data, str) else data)
        return read(tmp_path / "problem.mps", **options)

    return parse


@pytest.mark.parametrize(
    "data",
    [
        MPS,
        gzip.compress(MPS.encode()),
        MPS.replace("\n", "\r\n").encode("utf-8-sig"),
        MPS.replace("\n", "\r"),
        MPS.encode("utf-16"),
        MPS.encode("utf-16-be"),
        MPS.replace("NEED", "NÉ\xa0D").encode("latin-1"),
        re.sub(" +", "\t", MPS),
        re.sub(" +", " ", MPS).replace("\n ", "\n"),
        re.sub(KEYWORDS, lambda match: match[0].lower(), MPS),
        MPS.replace("NEED", "NE D").replace("    Y  ", "    Y 1").replace("   Y\n", "   Y 1\n"),
        MPS.replace("    RHS ", "        ").replace("BND", "   "),
        MPS.replace("8.0\n", "8.0 $ a comment\n").replace("BOUNDS", "\nBOUNDS"),
        MPS.replace("QUADOBJ", "QSECTION COST"),
        MPS.replace("QUADOBJ", "QMATRIX\n    Y         X                  1.0"),
        MPS.replace("QUADOBJ", "ENDATA\nNAME          SAMPLE\nQUADOBJ"),
    ],
    ids=range(16),
)
def test_the_same_problem_as_people_save_it(parse, data):
    model = parse(data)
    assert model.c.tolist() == [1, -4, 0]
    assert model.constant == 10
    assert model.A.toarray().tolist() == [[2, 0, 7], [3, 0, 0], [0, 5, 0], [0, 6, 0]]
    assert (model.row_lower.tolist(), model.row_upper.tolist()) == ([5, 1, 2, -6], [8, 5, 7, 0])
    assert (model.lower.tolist(), model.upper.tolist()) == ([0, -inf, 0.5], [4, inf, 0.5])
    assert model.Q.toarray().tolist() == [[2, 1, 0], [1, 3, 0], [0, 0, 0]]


def test_integers_are_relaxed_with_a_warning(parse):
    marked = "    M  'MARKER'  'INTORG'\n    W  COST  1\n    M  'MARKER'  'INTEND'\nRHS\n"
    with pytest.warns(FileWarning, match="line 17: integer"):
        model = parse(MPS.replace("RHS\n", marked))
    assert (model.column_names[-1], model.lower[-1], model.upper[-1]) == ("W", 0, 1)


def test_other_guesses_come_with_a_warning(parse):
    with pytest.warns(FileWarning, match="negative upper bound"):
        assert parse(MPS.replace(" 4.0\n MI", "-4.0\n MI")).lower[0] == -inf
    with pytest.warns(FileWarning, match="first set of BOUNDS"):
        assert parse(MPS.replace("FX BND", "FX TWO")).upper[2] == inf


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        (" G  NEED", " Q  NEED", 6, "type"),
        (" E  LOW", " E  LIM", 8, "twice"),
        ("    Z         LIM ", "    Z         LIMB", 15, "not in ROWS"),
        ("7.0", "7,0", 15, "expected a number"),
        ("7.0", "nan", 15, "expected a number"),
        ("7.0", "inf", 15, "finite"),
        ("                7.0", "", 15, "no value"),
        ("NEED               3.0", "LIM                3.0", 12, "twice"),
        ("RANGES", "RANGE", 19, "needs"),
        ("RANGES", "SOS", 19, "not supported"),
        (" MI BND       Y", " SC BND       Y", 24, "not supported"),
        (" MI BND       Y", " MI BND       V", 24, "not in COLUMNS"),
        ("X                  4.0", "X", 23, "expected a number"),
        ("QUADOBJ", "QMATRIX", 28, "mirror"),
        ("QUADOBJ", "QUADOBJ\n    Y         X                  1.0", 29, "each triangle"),
        ("QUADOBJ", "QSECTION COST\n    Y         X                  1.0", 29, "each triangle"),
        ("QUADOBJ", "QSECTION LIM", 26, "quadratic constraints"),
        ("ENDATA\n", "", 29, "cut off"),
        ("NAME ", "Hello ", 2, "expected a section"),
        ("NAME ", "\x01\x02", 2, "not a text file"),
    ],
)
def test_a_malformed_file_gets_its_line_and_cause(parse, old, new, line, cause):
    with pytest.raises(FileFormatError, match=f"problem.mps, line {line}: .*{cause}"):
        parse(MPS.replace(old, new))


def test_a_file_that_is_cut_anywhere_is_refused(parse):
    packed = gzip.compress(MPS.encode())
    cuts = [MPS[:k] for k in range(len(MPS) - 1)] + [packed[:k] for k in range(2, len(packed), 9)]
    for cut in cuts:
        with pytest.raises(FileFormatError, match=r"line \d+"):
            parse(cut)


def test_a_nonconvex_file_is_refused(parse):
    with pytest.raises(FileFormatError, match="not convex"):
        parse(MPS.replace("Y                  3.0", "Y                 -3.0"))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_size_limit_applies_after_decompression(parse, monkeypatch, pack):
    monkeypatch.setattr(text, "SIZE_LIMIT", 2**20)
    with pytest.raises(FileFormatError, match="limit of 1 MiB"):
        parse(pack(MPS.encode() + 2**20 * b"\n"))


def test_a_rounded_q_is_accepted_with_a_warning(parse):
    with pytest.warns(FileWarning, match="slightly indefinite"):
        assert parse(MPS.replace("Y                  3.0", "Y              0.49999")).Q[1, 1] < 0.5


def interval(comments="", sense="", cost=2, side=7):
    """The objective is cost x, with this right-hand side, and 1 <= x <= 4."""
    return (
        f"{comments}NAME\n{sense}ROWS\n N R0\nCOLUMNS\n x R0 {cost}\nRHS\n RHS R0 {side}\n"
        "BOUNDS\n LO B x 1\n UP B x 4\nENDATA\n"
    )


def test_lp_solve_files_keep_their_constant_and_sense(parse, recwarn):
    """The files are laid out as lp_solve 5.5.2.5 writes the least and the most of 2 x + 7."""
    header = "*<meta creator='lp_solve v5.5'>\n*<meta origsense='{}'>\n".format
    free = parse(interval(header("MAX"), "OBJSENSE\n MAX\n", side=-7))
    assert (solve(free).objective, len(recwarn)) == (15, 0)
    with pytest.warns(FileWarning, match="line 1: .* constant"):
        assert solve(parse(interval(header("MIN")))).objective == 9
    for maximise in (False, True):
        with pytest.warns(FileWarning, match="negated"):
            fixed = parse(interval(header("MAX"), cost=-2, side=-7), maximise=maximise)
        assert solve(fixed).objective == 15


def test_a_sense_that_is_only_a_comment(parse, recwarn):
    pulp = interval("*SENSE:Maximize\n", side=0)
    assert (solve(parse(pulp, maximise=True)).objective, len(recwarn)) == (8, 0)
    with pytest.warns(FileWarning, match="--maximise"):
        assert solve(parse(pulp)).objective == 2
    concave = pulp.replace("ENDATA", "QUADOBJ\n x x -1\nENDATA")
    assert solve(parse(concave, maximise=True)).objective == pytest.approx(2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MPS.replace("COLUMNS", "USERCUTS\n L CUT\nCOLUMNS"), "USERCUTS is not supported"),
        (MPS.replace("ROWS", "REFROW\n R\nROWS"), "REFROW is not supported"),
        ("NAME X\nROWS\n N FIRST 2 1 0 0\nCOLUMNS\nENDATA", "several objectives"),
        (bz2.compress(MPS.encode()), "bzip2 archive"),
    ],
)
def test_what_other_solvers_write_is_refused_by_name(parse, text, cause):
    with pytest.raises(FileFormatError, match=cause):
        parse(text)


LONG = ["NAME", "ROWS", " N cost", *(f" L r{i}" for i in range(40)), "COLUMNS"]
LONG += [f" x{j} r{j} {j + 1}" + f" cost {-j}" * (j % 3 > 0) for j in range(40)]
LONG += [
    "RHS",
    " rhs r0 1",
    "BOUNDS",
    *(f" {k} b x{j} {j}" for j in range(40) for k in ("UP", "FX", "LO")[j % 3 :]),
]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", ""),
        (" L r7", " l r7"),
        (" L r7", " L r6"),
        (" x7 r7 8", " * r7 8"),
        (" x7 r7 8", " r7 8"),
        (" x7 r7 8", " x7 r7 8D0"),
        (" x7 r7 8", " x7 r7 1_0"),
        (" x7 r7 8", " x7 r77 8"),
        (" x7 r7 8", " x7 r7 8 r7 8\n x7 r9 1"),
        (" x7 r7 8", " M 'MARKER' 'INTORG'\n x7 r7 8"),
        (" x7 r7 8 cost -7", " x7 r7 8 $ remark"),
        (" UP b x9 9", " UP other x9 9"),
        (" UP b x9 9", " UP b x9 inf"),
        ("\nRHS", "\n RHS"),
    ],
)
def test_lines_read_together_mean_what_they_do_alone(tmp_path, monkeypatch, recwarn, old, new):
    def outcome():
        recwarn.clear()
        try:
            model = read(tmp_path / "long.mps")
        except FileFormatError as error:
            return str(error)
        fields = vars(model) | {"A": model.A.toarray()}
        return [np.asarray(value).tolist() for value in fields.values()], [
            str(w.message) for w in recwarn
        ]

    (tmp_path / "long.mps").write_text("\n".join([*LONG, "ENDATA"]).replace(old, new))
    warnings.simplefilter("always")
    together = outcome()
    monkeypatch.setattr("ipmlib.readers.mps.LONG_RUN", 10**9)
    assert together == outcome()


def test_a_free_file_that_begins_like_a_fixed_one_is_read_once(monkeypatch):
    passes, original = [], mps._Reader.read
    monkeypatch.setattr(mps._Reader, "read", lambda *both: passes.append(1) or original(*both))
    lines = ["NAME", "ROWS", " N  cost", " G  r", "COLUMNS", "    x         r         2", "RHS"]
    model = mps.parse_mps([*lines, "    b         r         115.31999999999999", "ENDATA"])
    assert (model.A[0, 0], model.row_lower[0], len(passes)) == (2, 115.31999999999999, 1)


def test_a_file_with_spaces_in_its_names_does_not_turn_free():
    lines = ["NAME", "ROWS", " N  cost", " G  my row", "COLUMNS", " x cost 1", "ENDATA"]
    with pytest.raises(FileFormatError, match="columns of the fixed format"):
        mps.parse_mps(lines)


@pytest.mark.parametrize(
    "text",
    [
        "\\* bakery *\\\nMinimize\nOBJ: x\nSubject To\nc: x >= 1\nEnd\n",
        "MAXIMIZE\n obj: x\nSubject To\n c: x <= 1\nEnd\n",
        "/* Objective function */\nmin: x;\nc: x >= 1;\n",
        "max: 3 x;\nc: x <= 1;\n",
    ],
)
def test_the_lp_format_is_named_with_a_way_to_convert_it(tmp_path, text):
    (tmp_path / "model.lp").write_text(text)
    with pytest.raises(ipmlib.FileFormatError, match=r"the LP format.*glpsol --lp"):
        ipmlib.read(tmp_path / "model.lp")
