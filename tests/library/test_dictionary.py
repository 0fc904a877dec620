from mrio_platform.warehouse.dictionary import dictionary
from tests.support import ROOT


def test_the_data_dictionary_is_current():
    is_current = (ROOT / "docs" / "data-dictionary.md").read_text(encoding="utf-8") == dictionary()
    assert is_current, "A declaration changed. Run `make dictionary`, and commit what it writes."
