import pytest

from pyralog import InputError
from pyralog.io import ReadOptions, inspect_data, open_data, read_table
from tests.io.formats.published import CASES, case
from tests.io.text.test_tables import zipped


@pytest.mark.parametrize(
    ("name", "format_name"),
    [
        ("tmy3.csv", "TMY3"),
        ("plain.csv", "table"),
        ("weewx_us_units.csv", "WeeWX"),
        ("open_meteo_tilted.json", "Open-Meteo"),
    ],
)
def test_a_format_is_known_by_its_content_even_when_packed(save, name, format_name):
    assert inspect_data(save(zipped(a=case(name)), "b.bin")).files[0].format == format_name


@pytest.mark.sweep
@pytest.mark.filterwarnings("ignore::pyralog.PyralogWarning")
@pytest.mark.parametrize("path", sorted(CASES.glob("[!.]*.*[!c]")), ids=lambda path: path.name)
def test_a_cut_off_file_is_read_or_refused(save, path):
    content, outcomes = path.read_bytes(), []
    for share in (0.07, 0.43, 0.97):
        try:
            outcomes.append(
                len(open_data(save(content[: int(len(content) * share)]), ReadOptions(tz="UTC")).read())
            )
        except InputError as error:
            outcomes.append("site.csv" in str(error))
    assert all(outcomes)


def test_read_table_keeps_a_long_table_long():
    assert read_table(CASES / "home_assistant_two_sensors.csv").columns == [
        "entity_id",
        "state",
        "last_changed",
    ]
