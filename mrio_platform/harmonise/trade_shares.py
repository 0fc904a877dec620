"""Trade totals, and the share of each origin in a region's imports."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from mrio_platform.arrays import Floats, divide, indicator
from mrio_platform.errors import InputError, did_you_mean
from mrio_platform.tables.codes import places_of
from mrio_platform.tables.concordance import ALL_OTHERS, Concordance, Grouping
from mrio_platform.tables.labels import OUTSIDE

COLUMNS = ("exporter", "importer", "sector", "value")

_CANCELLED = 1e-9  # of the gross sum


@dataclass(frozen=True, eq=False)
class Trade:
    regions: tuple[str, ...]  # the last is `outside`
    codes: tuple[str, ...]
    values: Floats  # by exporter, importer and code

    @staticmethod
    def of(
        frame: pd.DataFrame,
        sectors: Mapping[str, Sequence[str]],
        imported: Sequence[str],
        partners: "Grouping | None",
        trade_sectors: "Grouping | None",
    ) -> "Trade":
        """`sectors` are each region's codes. `partners` says where other places belong."""
        if absent := [column for column in COLUMNS if column not in frame]:
            raise InputError(f'trade has no column "{absent[0]}". It needs {", ".join(COLUMNS)}.')
        exporters, importers, goods = (frame[column].astype(str) for column in COLUMNS[:3])
        amounts = pd.to_numeric(frame["value"], errors="coerce").to_numpy(dtype=float)
        if not np.isfinite(amounts).all():
            cell = " ".join(
                map(str, frame.iloc[int(np.argmin(np.isfinite(amounts)))][[*COLUMNS[:3]]])
            )
            raise InputError(f"trade: the value for {cell} is not a number.")
        regions = (*sectors, OUTSIDE)
        codes = tuple(
            dict.fromkeys([*(code for own in sectors.values() for code in own), *imported])
        )
        traded, by_good = _sectors_of(list(dict.fromkeys(goods)), codes, trade_sectors)
        places = pd.Index(list(dict.fromkeys([*exporters, *importers])), dtype="str")
        belongs = _belonging(list(places), regions, partners)
        sellers, buyers = (places.get_indexer(pd.Index(side)) for side in (exporters, importers))
        cells = sparse.csr_array(
            (amounts, (sellers * len(places) + buyers, traded.get_indexer(pd.Index(goods)))),
            shape=(len(places) ** 2, len(traded)),
        )
        by_place = (cells @ by_good).reshape(len(places), len(places), len(codes))
        values = np.einsum("ai,bj,abk->ijk", belongs, belongs, by_place, optimize=True)
        values[np.diag_indices(len(regions))] = 0.0  # trade within a region is no trade
        for at, (region, own) in enumerate(sectors.items()):
            sold = values[at, :-1].any(axis=0)
            if strange := [code for code in np.array(codes)[sold] if code not in own]:
                raise InputError(f'trade: {region} exports "{strange[0]}", and has no such sector.')
        return Trade(regions, codes, values)

    def places(self, codes: Sequence[str]) -> list[int]:
        return [self.codes.index(code) for code in codes]

    def shares(self, importer: str, codes: Sequence[str], imports: Floats) -> Floats:
        """s_ij = m_ij / m_j, by exporter and code (Peters and Hertwich, 2004, (41)).

        `imports` has a row for each code. One whose cells cancel needs no origin.
        """
        bought = self.values[:, self.regions.index(importer), self.places(codes)]
        totals = bought.sum(axis=0)
        totals[np.abs(totals) <= _CANCELLED * np.abs(bought).sum(axis=0)] = 0.0
        needed = np.abs(imports.sum(axis=1)) > _CANCELLED * np.abs(imports).sum(axis=1)
        if (untraced := needed & (totals == 0)).any():
            at = int(np.argmax(untraced))
            raise InputError(
                f'trade: {importer} has no imports of "{codes[at]}", but its table has '
                f'{imports[at].sum():,.6g}. Add a row, with the exporter "{OUTSIDE}" if need be.'
            )
        return divide(bought, totals)


def _sectors_of(
    goods: list[str], codes: tuple[str, ...], grouping: "Grouping | None"
) -> tuple["pd.Index[str]", Floats]:
    """The trade's own codes, and a matrix of them by the tables' codes."""
    targets, weights = _weights(grouping, goods, "traded product")
    if unknown := [target for target in targets if target not in codes]:
        hint = did_you_mean(unknown[0], codes) or " Place it with trade_sectors."
        raise InputError(f'trade: no table has the sector "{unknown[0]}".{hint}')
    by_code = weights @ indicator(places_of(targets, codes, "sector"), len(codes))
    return pd.Index(goods, dtype="str"), by_code


def _weights(
    grouping: "Grouping | None", codes: list[str], noun: str
) -> tuple[tuple[str, ...], Floats]:
    if isinstance(grouping, Mapping):  # not every partner and product is traded in every year
        grouping = {key: to for key, to in grouping.items() if key in (*codes, ALL_OTHERS)}
    return Concordance.of(grouping, codes, noun).weights(codes, noun)


def _belonging(places: list[str], regions: tuple[str, ...], partners: "Grouping | None") -> Floats:
    """A matrix of the trade's places by the table's regions."""
    others = [place for place in places if place not in regions]
    targets, weights = _weights(partners, others, "partner")
    if unknown := [target for target in targets if target not in regions]:
        raise InputError(
            f'trade: there is no table for "{unknown[0]}".{did_you_mean(unknown[0], regions)} '
            f'Give it a stand-in, or place it with partners, as in {{"*" = "{OUTSIDE}"}}.'
        )
    belongs = np.zeros((len(places), len(regions)))
    known = [place for place in places if place in regions]
    belongs[places_of(known, places, "place"), places_of(known, regions, "region")] = 1.0
    cells = np.ix_(places_of(others, places, "place"), places_of(targets, regions, "region"))
    belongs[cells] = weights
    return belongs
