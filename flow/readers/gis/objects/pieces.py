"""Joins the features that continue one another into one road, railway, cableway or line, by filling `part_of`."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc
import shapely
from numpy.typing import NDArray

from flow.defaults.store import SCOPES
from flow.defaults.terms import vocabulary
from flow.engine.arithmetic import Mask
from flow.engine.layout import Indices
from flow.project.edition import KINDS
from flow.project.parameters import COLUMN_RANK
from flow.project.project import Project
from flow.project.wholes import LINE_KINDS, PART_OF, part_of
from flow.readers.gis.crs import Geometries
from flow.readers.gis.objects.joints import alike_at_joints, components, ends_of, facing
from flow.tables.arrays import text_array, to_arrow
from flow.tables.vocabulary import fold
from flow.text.messages import Message, _, listing, ngettext
from flow.text.problems import Problem

_GAP, _GAP_IN_A_NAME = 5.0, 500.0
"""Metres across which two lines may still be one: if they only point at one another, and if they share a name."""


def join_pieces(
    project: Project, geometries: Geometries, covered: Mask, doubles: NDArray[np.intp], is_hit: Mask
) -> tuple[Project, dict[str, Indices], list[Problem]]:
    """The project with `part_of` filled, the pieces of each new whole, and what is in doubt.

    `covered` marks tunnels and bridges, which have names of their own.
    """
    objects, found = project.objects, list[Indices]()
    sure, possible = [np.empty(0, np.intp)], [np.empty(0, np.intp)]
    for kind in LINE_KINDS:
        lines = np.flatnonzero(project.kinds == KINDS.index(kind))
        if len(lines := lines[shapely.get_dimensions(geometries[lines]) == 1]) < 2:
            continue
        network = _Network(project, lines, geometries[lines], covered[lines], doubles)
        order = np.argsort(network.wholes, kind="stable")
        found += [
            own for own in np.split(lines[order], np.flatnonzero(np.diff(network.wholes[order])) + 1) if len(own) > 1
        ]
        for pairs, is_sure in network.doubts(is_hit[lines]):
            (sure if is_sure else possible).append(lines[pairs].ravel())
    wholes = _named(project, found, covered)
    loose = np.unique(np.concatenate(sure))
    findings = list(_findings(project, wholes, loose, np.setdiff1d(np.concatenate(possible), loose)))
    if wholes:
        texts = np.array(part_of(objects).to_pylist(), object)
        for text, pieces in wholes.items():
            texts[pieces] = text
        header = next((own for own in objects.extras if vocabulary("column").find(own) == PART_OF), PART_OF)
        project = replace(
            project, objects=replace(objects, extras={**objects.extras, header: text_array(texts.tolist())})
        )
    return project, wholes, findings


def describe_wholes(project: Project, wholes: dict[str, Indices]) -> Message:
    cases = [
        _('"{whole}" ({ids})', whole=text, ids=project.objects.listing(wholes[text], 5)) for text in list(wholes)[:10]
    ]
    return ngettext(
        "Features that continue one another were joined into {count} whole: {wholes}.",
        "Features that continue one another were joined into {count} wholes: {wholes}.",
        len(wholes),
        wholes=listing(cases, total=len(wholes)),
    )


class _Network:
    """The lines of one kind. Every array has an entry for each of them."""

    def __init__(
        self, project: Project, lines: Indices, geometries: Geometries, covered: Mask, doubles: NDArray[np.intp]
    ) -> None:
        objects, chosen = project.objects, to_arrow(lines)
        self.ends = ends_of(geometries)
        self.types = objects.type[lines].astype(np.intp)
        self.words = [name and fold(name) for name in objects.names.take(chosen).to_pylist()]
        self.names = _numbered(self.words)
        self.stated = _numbered(part_of(objects).take(chosen).to_pylist())
        flows = _flows(project, lines)
        self.has_flow = np.array([bool(flow) for flow in flows])
        self.alike = _numbered(zip(self.types.tolist(), flows, strict=True))
        self._doubles = np.searchsorted(lines, doubles[:, np.isin(doubles, lines).all(axis=0)])
        self.wholes = self._joined(covered)

    def _joined(self, covered: Mask) -> Indices:
        free, count = np.where(self.stated < 0, self.alike, -1), len(self.alike)
        by_name = self._meeting(_both(free, self.names))[0]
        pairs, meeting, _alike = self._meeting(free)
        pairs = pairs[:, meeting <= 2]
        names = np.where(covered, -1, self.names)
        wholes = components(count, *np.hstack([by_name, pairs[:, (names[pairs] < 0).all(axis=0)]]))
        # A stretch without a name belongs to the road that it continues, unless it lies between two roads.
        name_of = np.full(count, -1)
        np.maximum.at(name_of, wholes, names)
        links = np.hstack([wholes[pairs], wholes[pairs[::-1]]])
        links = links[:, (name_of[links[0]] < 0) & (name_of[links[1]] >= 0)]
        neighbours = np.unique([links[0], name_of[links[1]]], axis=1)[0]
        links = links[:, np.bincount(neighbours, minlength=count)[links[0]] == 1]
        return components(count, *links)[wholes]

    def _meeting(self, traits: Indices) -> tuple[NDArray[np.intp], Indices, Indices]:
        """Pairs of lines with one trait that meet; how many lines meet there, and how many ends with that trait."""
        one, other, alike = alike_at_joints(self.ends, traits)
        pairs = self.ends.line[np.array([one, other])]
        kept = ~self._are_doubles(pairs)
        return pairs[:, kept], self.ends.meeting[one[kept]], alike[kept]

    def _are_doubles(self, pairs: NDArray[np.intp]) -> Mask:
        weights = np.array([len(self.types), 1])
        return np.isin(weights @ np.sort(pairs, axis=0), weights @ self._doubles)

    def doubts(self, is_hit: Mask) -> Iterator[tuple[NDArray[np.intp], bool]]:
        """Pairs that stay apart though they may be one, and whether that is likely. Both wholes are hit."""
        count, ends, names = len(self.types), self.ends, self.names
        # A line that `part_of` names is in the whole that it says.
        wholes = np.where(self.stated < 0, self.wholes, count + self.stated)
        matters = np.isin(wholes, wholes[is_hit & self.has_flow])
        stems = _numbered(_stem(word) for word in self.words)
        alone = (self.stated >= 0) & (np.bincount(wholes)[wholes] == 1)

        def doubtful(pairs: NDArray[np.intp]) -> NDArray[np.intp]:
            one, other = pairs
            differ = (names[pairs] >= 0).all(axis=0) & (names[one] != names[other])
            differ &= (stems[one] != stems[other]) | (stems[one] < 0)
            settled = (self.stated[pairs] >= 0).all(axis=0) | alone[pairs].any(axis=0) | self._are_doubles(pairs)
            related = (self.types[one] == self.types[other]) | ((names[one] == names[other]) & (names[one] >= 0))
            return pairs[:, (wholes[one] != wholes[other]) & matters[pairs].all(axis=0) & related & ~differ & ~settled]

        pairs, meeting, _alike = self._meeting(self.types)
        yield doubtful(pairs[:, meeting <= 2]), True
        pairs, _meeting, alike = self._meeting(self.alike)
        unnamed = (names[pairs] < 0).all(axis=0)
        yield doubtful(pairs[:, alike == 2]), True
        yield doubtful(pairs[:, (alike > 2) & unnamed]), False
        yield doubtful(self._meeting(names)[0]), True
        # A name may stop at a roundabout or a square, and go on beyond it.
        stops = ~np.isin(np.arange(len(ends.line)), alike_at_joints(ends, names)[:2])
        for traits, gap, is_free in ((self.alike, _GAP, ends.meeting <= 1), (names, _GAP_IN_A_NAME, stops)):
            free = np.flatnonzero(is_free & (matters & (traits >= 0))[ends.line])
            yield doubtful(ends.line[np.array(facing(ends, free, gap, traits))]), True


def _numbered(values: Iterable[Hashable]) -> Indices:
    """The same number for equal values, and -1 for None."""
    numbers: dict[Hashable, int] = {}
    return np.array([-1 if own is None else numbers.setdefault(own, len(numbers)) for own in values], np.intp)


def _both(first: Indices, second: Indices) -> Indices:
    together = np.unique(first * (second.max() + 2) + second, return_inverse=True)[1]
    return np.where((first < 0) | (second < 0), -1, together)


def _stem(name: str | None) -> str | None:
    """Without spaces, `asse` and the numbers that count the pieces of a road, which those of `A1` and `A2` do not."""
    stem = "".join(re.findall(r"[^\W\d_]+", name or "")).replace("strasse", "str")
    return stem if len(stem) > 2 else None


def _flows(project: Project, lines: Indices) -> list[frozenset[tuple[Hashable, float]]]:
    """Each line's traffic in the baseline, by the scopes in which it differs. A utility line has an interruption."""
    name = "interruption_cost" if KINDS[project.kinds[lines[0]]] == "line" else "traffic"
    objects, parameters = project.objects, project.parameters
    span = parameters.spans.get(name, range(0))
    table = parameters.table.slice(span.start, len(span)).append_column("rank", to_arrow(parameters.ranks[span]))
    further = [scope for scope in SCOPES if scope not in ("variant", "object", "type", "kind", "edition")]
    rows: dict[str | None, list[tuple[int, Hashable, float, str | None, str | None]]] = defaultdict(list)
    for row in table.filter(pc.is_null(table["variant"])).to_pylist():
        scopes = tuple(row[scope] for scope in further)
        rows[row["object"]].append((row["rank"], scopes if any(scopes) else (), row["value"], row["type"], row["kind"]))
    cells = objects.values[name][lines] if name in objects.values else np.full(len(lines), np.nan)
    known: dict[Hashable, frozenset[tuple[Hashable, float]]] = {}
    flows = []
    ids = objects.ids.take(to_arrow(lines)).to_pylist()
    for own, code, cell in zip(ids, objects.type[lines].tolist(), cells.tolist(), strict=True):
        key = (own if own in rows else None, code, None if cell != cell else cell)
        if key not in known:
            entry, held = project.outline.types[code], dict[Hashable, float]()
            in_cell = [] if cell != cell else [(COLUMN_RANK, (), cell, None, None)]
            given = sorted([*rows.get(None, ()), *in_cell, *rows.get(own, ())], key=lambda row: row[0])
            for _rank, scopes, value, of_type, of_kind in given:
                if of_type in (None, entry.id) and of_kind in (None, entry.kind):
                    held = held | {scopes: value} if scopes else {(): value}
            known[key] = frozenset(held.items() if any(held.values()) else ())
        flows.append(known[key])
    return flows


def _named(project: Project, wholes: list[Indices], covered: Mask) -> dict[str, Indices]:
    """Each whole under a text that no other has: its name, or the ids of its first and last pieces."""
    if not wholes:
        return {}
    objects, wholes = project.objects, sorted(wholes, key=lambda pieces: pieces[0])
    ids, names = objects.ids.to_pylist(), objects.names.to_pylist()
    titles = [next((names[at] for at in pieces.tolist() if names[at] and not covered[at]), "") for pieces in wholes]
    taken = {fold(text) for text in part_of(objects).drop_null().unique().to_pylist()}
    counts, named = Counter(map(fold, titles)), {}
    for title, pieces in zip(titles, wholes, strict=True):
        is_own = title and counts[fold(title)] == 1 and fold(title) not in taken
        text = title if is_own else f"{title} {ids[pieces[0]]} … {ids[pieces[-1]]}".strip()
        while fold(text) in taken:
            text += "+"
        taken.add(fold(text))
        named[text] = pieces
    return named


def _findings(project: Project, wholes: dict[str, Indices], loose: Indices, possible: Indices) -> Iterator[Problem]:
    objects = project.objects
    if wholes:
        how = _('{joined} The column "part_of" overrules that.', joined=describe_wholes(project, wholes))
        pieces = np.sort(np.concatenate(list(wholes.values())))
        yield objects.finding(Problem(how, None, "pieces_joined", inputs=(PART_OF,)), pieces)
    if len(loose):
        message = _(
            "{ids} may be pieces of one road or line, but were not joined: there is a gap or a junction between them, "
            "or they differ in traffic, type or name. As separate objects, each has a collision and an interruption "
            'of its own. Give the pieces of one whole the same text in the column "part_of", and separate roads each '
            "their own.",
            ids=objects.listing(loose),
        )
        yield objects.finding(Problem(message, objects.place(loose[0]), "loose_pieces", True, inputs=(PART_OF,)), loose)
    if len(possible):
        message = _(
            "{ids} meet at junctions and have no names, so they count as separate roads. If some of them are one road, "
            'give them one name, or the same text in the column "part_of".',
            ids=objects.listing(possible),
        )
        yield objects.finding(Problem(message, objects.place(possible[0]), "like_pieces", inputs=(PART_OF,)), possible)
