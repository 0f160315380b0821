"""The verdict on what is claimed of a closed loop: stability, integrity, and clear bands."""

from __future__ import annotations

from collections.abc import Callable

from symbolic_pairing.algebra.numbers import decimal_text
from symbolic_pairing.design.bands import BandTest
from symbolic_pairing.design.files import DesignFile
from symbolic_pairing.design.findings import caveats, loops_text
from symbolic_pairing.design.procedure import study_of
from symbolic_pairing.design.request import LOOP_SOURCES
from symbolic_pairing.design.study import Study
from symbolic_pairing.errors import InputError, UndefinedError, excerpt
from symbolic_pairing.measures.options import Options
from symbolic_pairing.verification.claims import DESIGN_KEYS, LOOP_KEYS
from symbolic_pairing.verification.parsed_claim import ParsedClaim
from symbolic_pairing.verification.verdict import Check, Verdict

Answer = tuple[bool | None, str]
"""What is so, whatever was claimed, and the sentence that says it."""


def loop_verdict(parsed: ParsedClaim) -> Verdict:
    claimed = {key: read_boolean(key, parsed.keys[key]) for key in LOOP_KEYS if key in parsed.keys}
    if parsed.stated_plant is None:
        return parsed.without_value(kind="closed loop")
    if sum(key in parsed.keys for key in LOOP_SOURCES) != 1:
        raise InputError(
            "a closed loop needs either controller, with one expression a loop, or dead_beat, "
            "the number of samples, or tune, the name of a rule"
        )
    try:
        study = study_for(parsed)
        checks = _checks(study, claimed, parsed.stated_options.digits)
        notes = caveats(study) if claimed.keys() != {"bands_clear"} else []
    except UndefinedError as error:
        return parsed.verdict("undefined", f"There is no such loop: {error}.", kind="closed loop")
    return parsed.verdict_of_checks(
        checks,
        kind="closed loop",
        printed_pairing=study.design.pairing,
        guarantee="proved",
        notes=(*study.model_notes, *notes),
    )


def read_boolean(key: str, value: object) -> bool:
    if (word := str(value).strip().lower()) not in ("true", "false"):
        raise InputError(f"{key} must be true or false, and not '{excerpt(str(value))}'")
    return word == "true"


def study_for(parsed: ParsedClaim, bare: bool = False) -> Study:
    """The claim's design; if `bare`, only its plant and pairing."""
    keys, stated = parsed.keys, parsed.stated_options
    assert parsed.stated_plant is not None
    if type(steps := keys.get("dead_beat", 1)) is not int or steps < 1:
        raise InputError(f"dead_beat is a number of samples, and not '{excerpt(str(steps))}'")
    given = {key: keys.get(key) for key in DESIGN_KEYS if not bare} | {"pairing": stated.pairing}
    options = Options(delays=stated.delays, digits=stated.digits)
    return study_of(DesignFile(parsed.stated_plant), given, options, first=0, is_claim=True)


def _checks(study: Study, claimed: dict[str, bool], digits: int) -> list[Check]:
    questions: dict[str, Callable[[], Answer]] = {
        "stable": lambda: _stability(study, digits),
        "integrity": lambda: _integrity(study),
        "bands_clear": lambda: _bands(study.band_test),
    }
    checks = []
    for key, expected in claimed.items():
        answer, text = questions[key]()
        checks.append(Check(key, None if answer is None else answer == expected, text))
    return checks


def _stability(study: Study, digits: int) -> Answer:
    found = study.whole
    if found.stable is None:
        return None, f"Stability is undecided: {found.reason}."
    text = f"The closed loop is {'stable' if found.stable else 'unstable'}"
    if found.slowest is None:
        return found.stable, f"{text}: {found.reason}." if found.reason else f"{text}."
    size = "modulus" if found.discrete else "real part"
    return found.stable, (
        f"{text}: the largest {size} of its poles is {decimal_text(found.slowest, digits)}."
    )


def _integrity(study: Study) -> Answer:
    if study.integrity is None:
        return None, "Stability was not decided for every set of open loops."
    if study.integrity:
        return True, "It is stable for every set of open loops."
    # A failure with the most loops closed tells more than the open plant does.
    failed = max((s for s in study.sets if s.stable is False), key=lambda s: len(s.closed))
    opened = [k for k in study.loop.every if k not in failed.closed]
    state = f"{loops_text(opened)} open" if opened else "no loop open"
    return False, f"With {state} it is unstable: {failed.reason}."


def _bands(test: BandTest) -> Answer:
    if test.clear is None:
        return None, "Whether the generalized Gershgorin bands clear -1 is undecided."
    if test.clear:
        return True, "Each generalized Gershgorin band clears -1."
    if zeros := test.design.zero_loops:
        return False, f"The paired element is zero in {loops_text(zeros)}, so there are no bands."
    band = next(band for band in test.bands if band.clear.holds is False)
    where = f" near the frequency {band.clear.frequency}" if band.clear.frequency else ""
    return False, (
        f"The generalized Gershgorin band of loop {band.loop + 1} includes -1{where}, which "
        "alone says nothing of stability."
    )
