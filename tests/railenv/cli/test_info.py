import json
import shlex


def test_it_lists_the_case_and_a_command_that_works(run, southeast):
    listed = json.loads(run("info", "nl-southeast", "--json").stdout)
    assert (len(listed["stations"]), listed["trains"]) == (38, len(southeast.trains))
    assert sum(row["runs"] for row in listed["sections"]) == 5688 and any(
        "Assumed" in note for note in listed["notes"]
    )
    printed = run("info", "tiny").stdout
    assert run(*shlex.split(printed.rpartition("railenv ")[2]), "--method", "rule").exit_code == 0


def test_it_finds_a_station_by_part_of_its_name(run):
    listed = json.loads(run("info", "nl-southeast", "--find", "maarh", "--json").stdout)
    assert [(row["from"], row["to"]) for row in listed["sections"]] == [("Hze", "Mz"), ("Mz", "Wt")]


def test_without_a_case_it_lists_the_built_in_ones(run):
    assert {"tiny", "beijing-line9"} <= set(run("info").stdout.split())
