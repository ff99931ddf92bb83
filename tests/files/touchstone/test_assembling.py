from itertools import combinations

import numpy as np
import pytest

from combiner_designer import InputError, read_touchstone, write_touchstone
from combiner_designer.files.measurements import read_measured_data
from combiner_designer.files.touchstone.assembling import PairFile, assemble
from combiner_designer.files.touchstone.pair_names import list_series_files, parse_pair
from tests.measured import HYBRID, PUBLIC, WILKINSON, needs_public, random_s, reordered, write_data


@pytest.fixture
def measure(tmp_path):
    def measured(s, pair, scale=1, **options):
        path = write_data(tmp_path / "P{}P{}.s2p".format(*pair), reordered(s, pair) * scale, **options)
        return PairFile(path.name, pair, read_measured_data(path))

    return measured


def public(first):
    return [
        PairFile(path.name, parse_pair(path.name), read_measured_data(path))
        for path in list_series_files(PUBLIC / first)
    ]


@pytest.mark.parametrize("ports", [3, 4])
def test_all_pairs_give_back_the_part_whichever_way_round_they_were_measured(measure, ports):
    s = random_s(3, 1, ports)[0]
    pairs = [pair[:: (-1) ** n] for n, pair in enumerate(combinations(range(1, ports + 1), 2))]
    whole = assemble([measure(s, pair) for pair in pairs], ports)
    np.testing.assert_allclose(whole.data.s[0], s, atol=1e-15)
    assert not (whole.missing or whole.assumed or whole.data.warnings)


def test_missing_pairs_stay_marked_wherever_the_file_goes(measure, tmp_path):
    partial = assemble([measure(HYBRID, pair) for pair in ((1, 2), (1, 3), (2, 3))], 4)
    assert partial.missing == ((1, 4), (2, 4), (3, 4))
    assert not partial.data.s[:, 3].any()
    (tmp_path / "x.s4p").write_text(partial.text())
    write_touchstone(read_touchstone(tmp_path / "x.s4p"), tmp_path / "copy.ts")
    for name in ("x.s4p", "copy.ts"):
        pairs, match = read_measured_data(tmp_path / name).warnings
        assert "not measured between ports 1-4, 2-4, 3-4" in pairs
        assert "the match of port 4" in match


@pytest.mark.parametrize("order", [(1, 2, 3, 4), (1, 4, 2, 3), (3, 1, 2, 4)])
def test_symmetry_completes_a_hybrid_in_any_numbering_and_says_so(measure, order):
    s = reordered(HYBRID, order)
    whole = assemble([measure(s, (1, n)) for n in (2, 3, 4)], 4, symmetric=True)
    np.testing.assert_allclose(whole.data.s[0], s, atol=1e-15)
    assert whole.assumed == {(2, 3): (1, 4), (2, 4): (1, 3), (3, 4): (1, 2)}
    assert list(whole.origins) == [(1, 2), (1, 3), (1, 4)]
    assert "not measured, but assumed by symmetry" in whole.data.warnings[0]


def test_symmetry_cannot_give_a_splitter_its_isolation(measure):
    partial = assemble([measure(WILKINSON, (1, 2))], 3, symmetric=True)
    assert (partial.assumed, partial.missing) == ({(1, 3): (1, 2)}, ((2, 3),))


def test_the_blanks_of_a_one_path_analyser_are_not_taken_for_data(measure):
    s = WILKINSON + np.diag([0.01, 0.02, 0.03]) + 0.01
    whole = assemble([measure(s, pair, scale=[1, 0]) for pair in ((1, 2), (3, 1), (2, 3))], 3)
    np.testing.assert_allclose(whole.data.s[0], s)
    assert whole.data.warnings == ("not measured, but assumed: S12 = S21, S23 = S32, S31 = S13",)


def test_different_sweeps_are_cut_to_their_overlap_and_disagreement_is_reported(measure):
    files = [measure(WILKINSON, (1, 2), mhz=(80, 120)), measure(WILKINSON + 0.1, (1, 3), mhz=(90, 100, 110, 130))]
    joined = assemble(files, 3).data
    assert joined.frequency_hz.tolist() == [90e6, 100e6, 110e6]
    assert "port 1 by 0.10" in joined.warnings[-1]


def test_refusals(measure):
    first = measure(HYBRID, (1, 2))
    for other, ports, cause in (
        (measure(HYBRID, (1, 3), mhz=(200, 300)), 4, "no frequency in common"),
        (measure(HYBRID, (2, 1)), 4, "as another file does"),
        (measure(HYBRID, (1, 4)), 3, "from 1 to 3"),
    ):
        with pytest.raises(InputError, match=cause):
            assemble([first, other], ports)


@pytest.mark.parametrize(
    ("name", "pair"),
    [
        ("hybrid_2g45_P1P3.s2p", (1, 3)),
        ("port4-port2 cold.s2p", (4, 2)),
        ("hy 2 to 3.S2P", (2, 3)),
        ("hy_14.s2p", (1, 4)),
        ("AutoSave12.s2p", None),
        ("hy_S21.s2p", None),
        ("site 2012.s2p", None),
    ],
)
def test_pair_in_name(name, pair):
    assert parse_pair(name) == pair


@needs_public
def test_a_real_hybrid_and_a_real_wilkinson():
    hybrid = assemble(public("hybrid_2g45_P1P2.s2p"), 4)
    assert hybrid.missing == ((2, 4), (3, 4))
    np.testing.assert_allclose(hybrid.data.s[:, 2, 0], read_touchstone(PUBLIC / "hybrid_2g45_P1P3.s2p").s[:, 1, 0])
    wilkinson = assemble(public("wilkinson_1g_P2P3.s2p"), 3)
    assert not wilkinson.missing
    assert 20 * np.log10(abs(wilkinson.data.s[100, 1:, 0])) == pytest.approx([-3.3, -3.3], abs=0.4)
