import pytest

from railenv import Blockage, InputError, Scenario


def blocked(case, start, end):
    sections = Scenario(case, [Blockage(start, end, "08:00", "09:00")]).blocked_sections[0]
    return [str(case.sections[section]) for section in sections]


def test_stations_go_by_id_or_name_in_any_case(southeast):
    scenario = Scenario(southeast, [Blockage("MAARHEEZE", "hze", "8:00", "25:10:30")])
    assert scenario.blockages == (Blockage("Mz", "Hze", 8 * 3600, 25 * 3600 + 630),)


def test_the_one_path_without_junctions_is_all_blocked(southeast):
    """Gp and Wt lie on a ring, but the other way round passes junctions."""
    assert blocked(southeast, "Gp", "Wt") == ["Gp-Hze", "Hze-Mz", "Mz-Wt"]


def test_the_only_path_is_blocked_across_a_junction(southeast):
    """Rm and Std are joined by one line only, whatever branches off at them."""
    assert blocked(southeast, "Std", "Rm") == ["Srn-Std", "Ec-Srn", "Rm-Ec"]


@pytest.mark.parametrize(
    ("start", "end", "message"),
    [
        ("Wt", "Mt", "more than one path"),
        ("Wt", "Weert", "two different stations"),
        ("Wert", "Mz", "nearest: Weert"),
    ],
)
def test_unclear_places_are_refused(southeast, start, end, message):
    with pytest.raises(InputError, match=message):
        blocked(southeast, start, end)


@pytest.mark.parametrize(
    ("start", "end"), [("09:00", "08:00"), ("09:00", "09:00"), ("9", "10"), ("08:60", "09:00")]
)
def test_bad_times_are_refused(start, end):
    with pytest.raises(InputError):
        Blockage("A", "B", start, end)


def test_now_and_the_deadline_follow_the_blockages(tiny):
    blockages = [Blockage("C", "D", "09:00", "09:30"), Blockage("A", "B", "08:00", "10:00")]
    scenario = Scenario(tiny, blockages)
    assert (scenario.now, scenario.deadline) == (8 * 3600, 12 * 3600)
    changed = Scenario(tiny, blockages, {"now": "07:30", "recovery_minutes": "25"})
    assert (changed.now, changed.deadline) == (7.5 * 3600, 10 * 3600 + 25 * 60)
    assert tiny.settings.recovery_minutes == 120
    with pytest.raises(InputError, match="lies after the start"):
        Scenario(tiny, blockages, {"now": "08:01"})
