"""A nation's supply and use tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, freeze
from mrio_platform.errors import InputError, counted
from mrio_platform.tables.codes import distinct_codes, in_order, labelled_numbers
from mrio_platform.tables.frames import UNKNOWN_STRESSOR_UNIT
from mrio_platform.tables.labels import EXPORTS, PRIMARY_INPUTS, VALUE_ADDED
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.table import UNKNOWN_UNIT, Variables

HOME = "home"  # the region of a national table that names none
MARGINS, TAXES, VAT = "margins", "taxes", "vat"
VALUATION_LAYERS = (MARGINS, TAXES, VAT)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SupplyUse:
    """One year's supply and use of products by industries, which may differ in number.

    Use includes imports. Supply is at basic prices, and `valuation` leads from there to the prices
    of the use table, so that for each product

        product_output + imports + valuation = use + final_demand + product_gaps.

    The layers are `margins` (negative for the products that provide them), `taxes` on products
    less subsidies, and `vat`, which only domestic final users pay. Among `primary_inputs`, the
    rows `taxes`, `margins`, `outside_imports` and `discrepancy` mean what they do in a `Table`;
    any other row, such as wages, is a part of value added. Nothing is closed: gaps stay visible.
    """

    products: tuple[str, ...]
    industries: tuple[str, ...]
    final_uses: tuple[str, ...]  # `exports` leave the region
    make: Floats  # V: industries by products
    use: Floats  # U: products by industries
    final_demand: Floats  # products by final uses
    imports: Floats  # by product, positive
    primary_inputs: Rows  # by industry and final use; may be `Rows.none`
    stressors: Rows  # likewise
    valuation: Mapping[str, Floats] = field(default_factory=dict)  # by product
    imported_use: Floats | None = None  # the imported part of `use`, at basic prices, if known
    imported_final_demand: Floats | None = None  # goes with `imported_use`
    stated_product_output: Floats | None = None  # the publisher's totals, if it rounds its cells
    stated_industry_output: Floats | None = None
    accounts: Mapping[str, Floats] = field(default_factory=dict)  # by industry; NaN if not given
    countries: Mapping[str, Floats] = field(default_factory=dict)  # one number each
    region: str = HOME
    unit: str = UNKNOWN_UNIT
    year: int | None = None

    def __post_init__(self) -> None:
        nouns = {"products": "product", "industries": "industry", "final_uses": "final use"}
        for name, noun in nouns.items():
            object.__setattr__(self, name, distinct_codes(getattr(self, name), noun))
        products, industries, uses = self.products, self.industries, self.final_uses
        if not products or not industries:
            raise InputError("supply and use tables need at least one product and one industry.")
        for name, axes in {
            "make": (industries, products),
            "use": (products, industries),
            "final_demand": (products, uses),
            "imports": (products,),
            "imported_use": (products, industries),
            "imported_final_demand": (products, uses),
            "stated_product_output": (products,),
            "stated_industry_output": (industries,),
        }.items():
            if (values := getattr(self, name)) is not None:
                object.__setattr__(self, name, labelled_numbers(values, name, *axes))
        if (self.imported_use is None) != (self.imported_final_demand is None):
            raise InputError("Give imported_use and imported_final_demand together, or neither.")
        for name, layer in self.valuation.items():
            if name not in VALUATION_LAYERS:
                raise InputError(f'valuation: "{name}" is none of {", ".join(VALUATION_LAYERS)}.')
            labelled_numbers(layer, name, products)
        for name in ("valuation", "accounts", "countries"):
            object.__setattr__(self, name, Variables(getattr(self, name)))
        for rows in (self.primary_inputs, self.stressors):
            if (rows.by_sector.shape[1], rows.by_final_use.shape[1]) != (
                len(industries),
                len(uses),
            ):
                raise InputError("A named row needs a number for each industry and final use.")

    @staticmethod
    def from_frames(
        make: pd.DataFrame,
        use: pd.DataFrame,
        final_demand: pd.DataFrame | None = None,
        *,
        imports: "pd.Series[float] | None" = None,
        valuation: pd.DataFrame | None = None,
        primary_inputs: pd.DataFrame | None = None,
        stressors: pd.DataFrame | None = None,
        stressor_units: Mapping[str, str] | None = None,
        accounts: pd.DataFrame | None = None,
        region: str = HOME,
        unit: str = UNKNOWN_UNIT,
        year: int | None = None,
    ) -> "SupplyUse":
        """Tables from labelled frames in any order: `make` is industries by products.

        `use`, `final_demand` and `valuation` have a row for each product. `primary_inputs`,
        `stressors` and `accounts` have a row for each name and a column for each industry. Without
        `final_demand`, what industries leave of each product is the final use `final`.
        """
        products = distinct_codes(use.index, "product")
        industries = distinct_codes(use.columns, "industry")

        def by_product(frame: pd.DataFrame, what: str) -> Floats:
            ordered = in_order(frame, products, "product", what)
            return labelled_numbers(ordered, what, products, list(map(str, frame.columns)))

        def by_industry(frame: pd.DataFrame, what: str) -> pd.DataFrame:
            return in_order(frame.T, industries, "industry", what).T

        supply = by_product(by_industry(make.T, "make"), "make")
        imported = np.zeros(len(products))
        if imports is not None:
            imported = by_product(imports.to_frame("imports"), "imports")[:, 0]
        layers: dict[str, Floats] = {}
        if valuation is not None:
            names = distinct_codes(valuation.columns, "layer")
            layers = dict(zip(names, by_product(valuation, "valuation").T, strict=True))
        if final_demand is None:
            left = (supply - by_product(use, "use")).sum(axis=1) + imported + sum(layers.values())
            final_demand = pd.DataFrame({"final": left}, list(products))
        uses = distinct_codes(final_demand.columns, "final use")

        def rows(frame: pd.DataFrame | None, what: str, units: Mapping[str, str], or_: str) -> Rows:
            if frame is None:
                return Rows.none(len(industries), len(uses))
            names = tuple(map(str, frame.index))
            values = labelled_numbers(by_industry(frame, what), what, names, industries)
            named_units = tuple(units.get(name, or_) for name in names)
            return Rows(names, named_units, values, np.zeros((len(names), len(uses))))

        variables = [] if accounts is None else by_industry(accounts, "accounts").iterrows()
        return SupplyUse(
            products=products,
            industries=industries,
            final_uses=uses,
            make=supply.T,
            use=by_product(use, "use"),
            final_demand=by_product(final_demand, "final_demand"),
            imports=imported,
            valuation=layers,
            primary_inputs=rows(primary_inputs, "primary_inputs", {}, unit),
            stressors=rows(stressors, "stressors", stressor_units or {}, UNKNOWN_STRESSOR_UNIT),
            accounts={str(name): row.to_numpy(dtype=float) for name, row in variables},
            region=region,
            unit=unit,
            year=year,
        )

    def __repr__(self) -> str:
        return (
            f"<SupplyUse{'' if self.year is None else f' {self.year}'}: {self.region}, "
            f"{counted(len(self.products), 'product')} by {len(self.industries):,} "
            f"{'industry' if len(self.industries) == 1 else 'industries'}, in {self.unit}>"
        )

    @cached_property
    def product_output(self) -> Floats:
        stated = self.stated_product_output
        return freeze(self.make.sum(axis=0)) if stated is None else stated

    @cached_property
    def industry_output(self) -> Floats:
        stated = self.stated_industry_output
        return freeze(self.make.sum(axis=1)) if stated is None else stated

    @cached_property
    def exports(self) -> Floats:
        """By product."""
        return freeze(self.final_demand[:, [use == EXPORTS for use in self.final_uses]].sum(axis=1))

    @cached_property
    def value_added_parts(self) -> Rows:
        """The primary inputs that make up value added. The source may have given none."""
        names = self.primary_inputs.names
        return self.primary_inputs.select(
            [name for name in names if name == VALUE_ADDED or name not in PRIMARY_INPUTS]
        )

    @cached_property
    def value_added(self) -> Floats:
        """By industry: the sum of its parts, or else output minus all other inputs."""
        if self.value_added_parts:
            return freeze(self.value_added_parts.by_sector.sum(axis=0))
        return freeze(self._output_less_inputs())

    @cached_property
    def product_gaps(self) -> Floats:
        """Supply minus use."""
        supply = self.product_output + self.imports + sum(self.valuation.values())
        return freeze(supply - self.use.sum(axis=1) - self.final_demand.sum(axis=1))

    @cached_property
    def industry_gaps(self) -> Floats:
        """Output minus inputs and value added."""
        return freeze(self._output_less_inputs() * bool(self.value_added_parts))

    def with_final_use(self, name: str) -> "SupplyUse":
        """The tables with an empty column for this final use, if they lack it."""
        if name in self.final_uses:
            return self
        kept, wider = np.arange(len(self.final_uses)), ((0, 0), (0, 1))
        imported = self.imported_final_demand
        return replace(
            self,
            final_uses=(*self.final_uses, name),
            final_demand=np.pad(self.final_demand, wider),
            imported_final_demand=None if imported is None else np.pad(imported, wider),
            primary_inputs=self.primary_inputs.with_final_uses_at(kept, len(kept) + 1),
            stressors=self.stressors.with_final_uses_at(kept, len(kept) + 1),
        )

    def _output_less_inputs(self) -> Floats:
        inputs = self.use.sum(axis=0) + self.primary_inputs.by_sector.sum(axis=0)
        rest: Floats = self.industry_output - inputs
        return rest
