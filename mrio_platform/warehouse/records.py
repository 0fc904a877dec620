"""What the warehouse remembers about each build and about the publication."""

from typing import Literal, NamedTuple, TypeAlias

from pydantic import BaseModel, ConfigDict, Field

Severity: TypeAlias = Literal["error", "warning"]
Fact: TypeAlias = bool | int | float | str


class Key(NamedTuple):
    """One year of one asset."""

    dataset: str
    year: int
    step: str

    @property
    def asset(self) -> str:
        return f"{self.dataset}/{self.step}"


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, ser_json_inf_nan="constants")


class CheckResult(_Record):
    name: str
    passed: bool
    severity: Severity
    detail: str

    @property
    def blocks(self) -> bool:
        return not self.passed and self.severity == "error"


class Recipe(_Record):
    """Checksums of everything that a result depends on."""

    code: str
    settings: str
    files: dict[str, str]
    needs: dict[str, str]


class Build(_Record):
    """One attempt at one year of one asset."""

    recipe: Recipe
    checks: list[CheckResult] = Field(default_factory=list)
    rows: dict[str, int] = Field(default_factory=dict)  # by mart
    facts: dict[str, Fact] = Field(default_factory=dict)
    validated: bool = False  # whether its rows have been through Great Expectations

    @property
    def failures(self) -> list[CheckResult]:
        return [result for result in self.checks if result.blocks]

    @property
    def good(self) -> bool:
        return self.validated and not self.failures


class Publication(_Record):
    """The builds in the marts, and the later attempts that failed, each as its fingerprint."""

    code: str = ""
    published_at: str = ""
    marts_file: tuple[int, int] = (0, 0)  # size and time, to notice a lost or edited file
    warnings: int = 0
    builds: list[tuple[Key, str]] = Field(default_factory=list)
    failures: list[tuple[Key, str]] = Field(default_factory=list)
