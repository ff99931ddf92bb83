import pytest

from combiner_designer.drawing.routing.routes import (
    clean_route,
    find_junctions,
    find_nearest_point,
    route_fits,
    straighten,
)

TEE = (((0, 0), (10, 0)), ((4, 0), (4, 6)))
TEE_PINS = [(0, 0), (10, 0), (4, 6)]


@pytest.mark.parametrize(
    ("route", "pins", "fits"),
    [
        (TEE, TEE_PINS, True),
        (TEE, [*TEE_PINS, (7, 0)], True),
        (TEE, [*TEE_PINS, (7, 1)], False),
        (TEE, TEE_PINS[:2], False),
        ((((0, 0), (3, 4)),), [(0, 0), (3, 4)], False),
        ((((0, 0), (10, 0)), ((4, -3), (4, 6))), [*TEE_PINS, (4, -3)], False),
        ((), [(2, 2), (2, 2)], True),
        ((), [(2, 2), (2, 3)], False),
    ],
    ids=["tee", "pin midway", "missed pin", "stub", "diagonal", "mere crossing", "pin on pin", "no wire"],
)
def test_a_route_fits_only_if_it_joins_its_pins_and_nothing_else(route, pins, fits):
    assert route_fits(route, pins) is fits


def test_cleaning_drops_stubs_overlaps_and_loops():
    mess = (*TEE, ((2, 0), (15, 0), (15, 3)), ((4, 2), (6, 2)), ((1, 0), (1, -9), (9, -9), (9, 0)))
    clean = clean_route(mess, TEE_PINS)
    assert sorted(map(sorted, clean)) == [[(0, 0), (4, 0)], [(4, 0), (4, 6)], [(4, 0), (10, 0)]]


def test_dots_stand_where_three_lines_or_leads_meet():
    assert find_junctions(TEE, TEE_PINS) == [(4, 0)]
    assert find_junctions(TEE[:1], [(0, 0), (10, 0), (7, 0)]) == [(7, 0)]
    assert find_junctions((((0, 0), (5, 0), (5, 5)),), [(0, 0), (5, 5)]) == []


def test_straightening_keeps_only_corners():
    assert straighten([(0, 0), (0, 0), (2, 0), (6, 0), (5, 0), (5, 3)]) == ((0, 0), (5, 0), (5, 3))


def test_the_nearest_point_is_on_the_grid_and_on_the_route():
    assert find_nearest_point(TEE, (4.8, 3.3)) == (4, 3)
    assert find_nearest_point(TEE, (14, -2)) == (10, 0)
