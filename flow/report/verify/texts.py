"""Where two texts of a report part."""

import math
import re
from itertools import zip_longest

from flow.text.messages import Message, _

_COMPUTED = re.compile(r"(-?\d+\.\d{9,}(?:e[-+]?\d+)?)")
_AROUND = 4


def are_alike(found: str, expected: str) -> bool:
    """But for the last digits of numbers that are written in full, which can differ between processors."""
    if found == expected:
        return True
    ours, theirs = _COMPUTED.split(found), _COMPUTED.split(expected)
    numbers = zip(ours[1::2], theirs[1::2], strict=False)
    return ours[::2] == theirs[::2] and all(math.isclose(float(a), float(b), rel_tol=1e-9) for a, b in numbers)


def first_difference(found: str, expected: str) -> Message | None:
    """Of their words; None if they have the same."""
    ours, theirs = found.split(), expected.split()
    for position, pair in enumerate(zip_longest(ours, theirs, fillvalue="")):
        if not are_alike(*pair):
            shown, right = (
                " ".join(own[max(0, position - _AROUND) : position + _AROUND])[:200] for own in (ours, theirs)
            )
            return _("It reads “{found}” where the run gives “{expected}”.", found=shown, expected=right)
    return None
