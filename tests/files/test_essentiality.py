import numpy as np
import pytest

from rotable.files.containers import load
from rotable.formats.notes import Caution
from rotable.network.errors import NetworkError
from tests.support.networks.coded import CODED_LIST


def read(tmp_path, text, **answers):
    notes = []
    path = tmp_path / "pool.csv"
    path.write_text(text, encoding="utf-8")
    network = load(path, systems=20, on_note=notes.append, **answers)
    return network, " ".join(note for note in notes if isinstance(note, Caution))


@pytest.mark.parametrize("codes", [{}, {"No-go": "1", "NO GO": "01", "Go-if": "2", "go if": "2", "Go": "3"}])
def test_the_usual_codes_in_any_spelling(tmp_path, codes):
    text = CODED_LIST
    for word, code in codes.items():
        text = text.replace(f",{word}\n", f",{code}\n")
    network, warnings = read(tmp_path, text)
    assert network.min_fill_rate.tolist() == [0.98, 0.98, 0.95, 0.95, 0.9, 0.9]
    assert network.critical_share.tolist() == [1, 1, 0.5, 0.5, 0, 0]
    assert "is 95% and 50%" in warnings


def test_an_unknown_code_sets_nothing_until_it_is_explained(tmp_path):
    text = CODED_LIST.replace(",Go\n", ",C\n")
    network, warnings = read(tmp_path, text)
    assert np.isnan(network.min_fill_rate[-1])
    assert "unknown codes in 2 rows" in warnings
    network, warnings = read(tmp_path, text, essentiality={"c": (0.85, 0.1), "nogo": (None, 1)})
    assert np.nan_to_num(network.min_fill_rate).tolist() == [0, 0, 0.95, 0.95, 0.85, 0.85]
    assert "unknown" not in warnings


def test_a_figure_in_the_row_beats_its_code(tmp_path):
    text = CODED_LIST.replace("Essentiality", "Essentiality,Min fill rate").replace("No-go", "No-go,0.995")
    assert read(tmp_path, text)[0].min_fill_rate[:2].tolist() == [0.995, 0.98]


@pytest.mark.parametrize("meaning", [0.98, (98, 1)])
def test_a_wrong_meaning_is_refused(tmp_path, meaning):
    with pytest.raises(NetworkError, match="essentiality code"):
        read(tmp_path, CODED_LIST, essentiality={1: meaning})
