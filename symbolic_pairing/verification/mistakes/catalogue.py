"""The catalogue of mistakes. A new one is an entry in `MISTAKES` and the function it names."""

from __future__ import annotations

from functools import partial

from symbolic_pairing.measures.named.mhiia import MEASURE as MHIIA
from symbolic_pairing.measures.named.rga import MEASURE as RGA
from symbolic_pairing.measures.named.rga_number import MEASURE as RGA_NUMBER
from symbolic_pairing.verification.mistakes import formulas, misprint, models, tables
from symbolic_pairing.verification.mistakes.input_rounding import input_rounding
from symbolic_pairing.verification.mistakes.mistake import Mistake, Stage
from symbolic_pairing.verification.mistakes.plant_misprint import plant_misprint
from symbolic_pairing.verification.mistakes.stable_part import stable_part

# A student's mistake belongs to the working of the measure that was asked for.
_student = partial(Mistake, in_papers=False, excludes=("other-measure",))
_NO_ROOT = "the square root is left out", "The square root is missing: these come from the squares."

TRANSPOSED = Mistake(
    "transposed",
    Stage.TABLE,
    "rows and columns are exchanged",
    "Rows and columns are exchanged.",
    tables.transposed,
)
OLD_UNITS = _student(
    "old-units",
    Stage.FORMULA,
    "the change of units is not applied",
    "This is the array in the old units.",
)
"""Only an exercise has the old units, so it supplies the formula."""
NO_TRANSPOSE = _student(
    "no-transpose",
    Stage.FORMULA,
    "the inverse is not transposed",
    "The inverse is not transposed before the entries are multiplied.",
    formula=formulas.without_transpose,
    applies=lambda m: m is RGA,
)
UNNORMALIZED = Mistake(
    "unnormalized",
    Stage.FORMULA,
    "the norms are not divided by their sum",
    propose=formulas.unnormalized,
    applies=lambda m: m.sums_to_one and m.norm is not None,
    excludes=("other-measure",),
)
SQUARED = Mistake(
    "squared",
    Stage.TABLE,
    "the entries are squared",
    "Each entry is squared.",
    tables.squares,
    excludes=("other-measure",),
)
SQUARED_SHARES = Mistake(
    "squared",
    Stage.TABLE,
    "the norms are squared",
    "Each entry is squared before the array is scaled to sum to one.",
    tables.shares_of_squares,
    applies=lambda m: m.sums_to_one and m.norm != "sum of squares",
    excludes=("other-measure", "unnormalized"),
)
# A sign or a point changes the value so much that it cannot pass for rounding; a digit can.
MISPRINT = Mistake(
    "misprint",
    Stage.TYPING,
    "one entry is mistyped",
    propose=partial(misprint.repaired, misprint.marks),
    excludes=("plant-misprint",),
)
STABLE_PART = Mistake(
    "stable-part",
    Stage.FORMULA,
    "only the stable part is measured",
    propose=stable_part,
    applies=lambda m: m.kind in ("gramian based", "system"),
    excludes=("other-measure",),
)
INPUT_ROUNDING = Mistake(
    "input-rounding",
    Stage.SEARCH,
    "the plant's coefficients were rounded afterwards",
    propose=input_rounding,
)

# The marker finds these itself.
ONE_NORM = _student(
    "one-norm",
    Stage.FORMULA,
    "one element's norm is wrong",
    "The other entries follow rightly from that one slip.",
)
ROUNDED = _student(
    "rounded",
    Stage.ROUNDING,
    "too few digits",
    "The decimals are right as far as they go, but too few.",
)
SLIP_KEPT = _student(
    "slip-kept",
    Stage.TABLE,
    "the printed table is copied, slip and all",
    "The printed table's slip is still there.",
)

MISTAKES: tuple[Mistake, ...] = (
    Mistake(
        "double-precision",
        Stage.ROUNDING,
        "the last digits are the rounding errors of double precision",
        propose=tables.double_precision,
        excludes=("truncated", "input-rounding", "plant-misprint"),
        most_company=1,
    ),
    Mistake("truncated", Stage.ROUNDING, "too few digits, cut off", propose=tables.truncated),
    TRANSPOSED,
    OLD_UNITS,
    NO_TRANSPOSE,
    _student(
        "matrix-product",
        Stage.FORMULA,
        "a matrix product in place of the entry-by-entry one",
        propose=formulas.matrix_products,
        applies=lambda m: m is RGA,
    ),
    _student(
        "no-square-root",
        Stage.TABLE,
        *_NO_ROOT,
        tables.squares,
        applies=lambda m: m.is_root and not m.sums_to_one,
    ),
    _student(
        "no-square-root",
        Stage.TABLE,
        *_NO_ROOT,
        tables.shares_of_squares,
        applies=lambda m: m.is_root and m.sums_to_one,
        excludes=("other-measure", "unnormalized"),
    ),
    _student(
        "no-square-root",
        Stage.FORMULA,
        *_NO_ROOT,
        formula=formulas.energy_shares,
        applies=lambda m: m.norm == "h2 norm",
    ),
    _student(
        "no-direct-term",
        Stage.FORMULA,
        "direct terms are left out of Σ2",
        "The direct terms are left out; each adds |d| to its element's norm.",
        formula=formulas.without_direct_terms,
        applies=lambda m: m.norm == "h2 norm",
    ),
    _student(
        "transposed-a",
        Stage.FORMULA,
        "A and its transpose are exchanged in the equation",
        "The equation has A where its transpose belongs, and the transpose where A does.",
        formula=formulas.with_a_transposed,
        applies=lambda m: m.equation is not None,
    ),
    _student(
        "inverted",
        Stage.TABLE,
        "the ratios of the mHIIA are upside down",
        "Each ratio is upside down: the open-loop norm goes above the line.",
        tables.reciprocals,
        applies=lambda m: m is MHIIA,
    ),
    *(
        _student(
            f"{used}-equation",
            Stage.FORMULA,
            f"a {own} plant is treated as {used}",
            propose=partial(formulas.other_time, used),
            applies=formulas.has_other_time,
        )
        for used, own in (("continuous", "discrete"), ("discrete", "continuous"))
    ),
    _student(
        "wrong-sign",
        Stage.TABLE,
        "every sign is reversed",
        "Every entry has the wrong sign.",
        tables.negated,
        excludes=(),
    ),
    Mistake(
        "conjugate-transpose",
        Stage.FORMULA,
        "the inverse is conjugated as well as transposed",
        "The inverse is conjugated as well as transposed, as MATLAB's inv(G)' does. The RGA "
        "takes the plain transpose, inv(G).'",
        formula=formulas.with_conjugate,
        needs=lambda options, plant: bool(options.frequency),
        applies=lambda m: m in (RGA, RGA_NUMBER),
        excludes=("other-measure",),
    ),
    Mistake(
        "magnitudes-first",
        Stage.FORMULA,
        "magnitudes are taken before the inverse",
        "The RGA is taken of the magnitudes |G(jω)|, which leaves out the phases.",
        formula=formulas.of_magnitudes,
        needs=lambda options, plant: bool(options.frequency),
        applies=lambda m: m in (RGA, RGA_NUMBER),
        excludes=("other-measure",),
    ),
    Mistake(
        "unpermuted",
        Stage.FORMULA,
        "the columns are not reordered for the pairing",
        propose=formulas.unpermuted,
        needs=lambda options, plant: options.pairing is not None,
        applies=lambda m: "pairing" in m.options,
    ),
    Mistake(
        "delays-ignored",
        Stage.MODEL,
        "dead times are left out",
        propose=models.delays_ignored,
        needs=lambda options, plant: plant.has_delays,
        excludes=("pade",),
    ),
    Mistake(
        "pade",
        Stage.MODEL,
        "dead times are replaced by Padé approximants",
        propose=models.pade,
        needs=lambda options, plant: plant.has_delays,
    ),
    UNNORMALIZED,
    SQUARED,
    STABLE_PART,
    Mistake(
        "other-measure",
        Stage.MEASURE,
        "another measure, or another way of scaling",
        propose=models.other_measure,
    ),
    SQUARED_SHARES,
    MISPRINT,
    Mistake(
        "misprint",
        Stage.TYPING,
        MISPRINT.meaning,
        propose=partial(misprint.repaired, misprint.digits),
        excludes=("input-rounding", "plant-misprint"),
    ),
    INPUT_ROUNDING,
    Mistake(
        "plant-misprint",
        Stage.SEARCH,
        "one coefficient of the plant is mistyped",
        propose=plant_misprint,
        excludes=("other-measure", "squared", "stable-part"),
        most_company=1,
        resembles=frozenset({"misprint", "input-rounding"}),
    ),
)
"""The plainest first. Of two explanations with as many causes, the plainer one is given."""

IN_PAPERS = tuple(mistake for mistake in MISTAKES if mistake.in_papers)
PLANTED = (TRANSPOSED, MISPRINT, SQUARED_SHARES, UNNORMALIZED, NO_TRANSPOSE)
"""Those that `find-the-slip` puts in a table."""
MEANINGS = {
    mistake.name: mistake.meaning for mistake in (*MISTAKES[::-1], ROUNDED, SLIP_KEPT, ONE_NORM)
}
