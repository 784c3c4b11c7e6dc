"""Keeps what was made of geodata from one reading of a project to the next, for as long as it would come out the same.

A step is known by a hash of all its arguments and by the state of the files. So an argument that a step gains counts
by itself. Only what is named here as having no effect is passed over, or what a class leaves out of its `decisive()`.
"""

import hashlib
import io
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

from flow.project.outline import Outline
from flow.readers.document import Document
from flow.readers.reading import Reading
from flow.text.messages import Message
from flow.text.problems import Problem, Problems
from flow.text.progress import report_progress

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_MOST_KEPT = 6
"""For each step: today's result and those of two futures, each with the one before, which an undo asks for."""
_WITHOUT_EFFECT = frozenset(
    ("name", "info", "measures", "accepted", "defaults", "parameters", "curves", "intensities", "places")
)


@dataclass(frozen=True)
class _Outcome:
    result: Any
    problems: tuple[list[Problem], ...]
    spoiled: frozenset[str]


@dataclass
class KeptSteps:
    files: object = None
    outcomes: dict[str, dict[bytes, _Outcome]] = field(default_factory=dict)

    @contextmanager
    def using(self, files: object) -> Iterator[None]:
        """`files` is a value that changes whenever a file of geodata or of the edition does."""
        if files != self.files:
            self.files, self.outcomes = files, {}
        token = _in_use.set(self)
        try:
            yield
        finally:
            _in_use.reset(token)


_in_use: ContextVar[KeptSteps | None] = ContextVar("kept", default=None)


def kept(stage: Message) -> Callable[[Callable[_Arguments, _Result]], Callable[_Arguments, _Result]]:
    """For a step that takes `Problems` or a `Reading`. What it adds to them is added again with the kept result."""

    def decorate(step: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
        @wraps(step)
        def recall(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
            if (steps := _in_use.get()) is None or (key := _hash((args, kwargs))) is None:
                return step(*args, **kwargs)
            told = next(each for each in (*args, *kwargs.values()) if isinstance(each, Problems | Reading))
            problems, spoiled = (told.problems, told.spoiled) if isinstance(told, Reading) else (told, set())
            lists = problems.errors, problems.warnings, problems.account
            outcomes = steps.outcomes.setdefault(step.__name__, {})
            if outcome := outcomes.pop(key, None):
                for own, added in zip(lists, outcome.problems, strict=True):
                    own.extend(added)
                spoiled.update(outcome.spoiled)
            else:
                report_progress(stage)
                before, result = list(map(len, lists)), step(*args, **kwargs)
                new = tuple(own[count:] for own, count in zip(lists, before, strict=True))
                outcome = _Outcome(result, new, frozenset(spoiled))
            outcomes[key] = outcome
            for old in list(outcomes)[:-_MOST_KEPT]:
                del outcomes[old]
            kept_result: _Result = outcome.result
            return kept_result

        return recall

    return decorate


def _hash(arguments: object) -> bytes | None:
    """The pickle is only hashed, never loaded. Arguments that have none are not kept."""
    pickler = _Describer(buffer := io.BytesIO())
    # Without its memo, equal values give equal bytes whether or not they are the same object.
    pickler.fast = True
    try:
        pickler.dump(arguments)
    except (pickle.PicklingError, TypeError, AttributeError, ValueError, RecursionError):
        return None
    return hashlib.sha256(buffer.getbuffer()).digest()


class _Describer(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        return NotImplemented if (part := _decisive(value)) is None else (tuple, (part,))


def _decisive(value: Any) -> tuple[Any, ...] | None:
    """The part of a value on which a step depends; None for all of it."""
    if isinstance(value, Problems):
        return (bool(value.errors),)
    if isinstance(value, Reading):
        return value.outline, value.inputs.edition.definition, value.problems, value.refused, sorted(value.spoiled)
    if isinstance(value, Document):
        return value.folder, value.file, {key: own for key, own in value.content.items() if key not in _WITHOUT_EFFECT}
    if isinstance(value, Outline):
        fields = [getattr(value, name) for name in Outline.model_fields if name not in _WITHOUT_EFFECT]
        return fields, value.places.get("hazard")
    if hasattr(type(value), "decisive"):
        own: tuple[Any, ...] | None = value.decisive()
        return own
    if isinstance(value, np.ndarray) and value.dtype == object and value.size and hasattr(value.flat[0], "wkb"):
        import shapely

        return (shapely.to_wkb(value).tolist(),)
    return None
