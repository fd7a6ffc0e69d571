import pandas as pd
import pytest

from pyralog import InputError
from pyralog.io import open_data
from tests.io.formats.published import agree

pytestmark = pytest.mark.filterwarnings("error::pyralog.PyralogWarning")


def test_real_hobo(loggers):
    truth = pd.read_csv(loggers / "hobo_roof.csv", skiprows=1)
    times = pd.to_datetime(truth.iloc[:, 1] + " -0500", format="%m/%d/%y %I:%M:%S %p %z")
    agree(open_data(loggers / "hobo_roof.csv"), times, ghi=truth.iloc[:, 2], temp_air=truth.iloc[:, 3])


def test_hoboconnect_names_a_zone_with_daylight_saving(read):
    text = "#,Date-Time (CST/CDT),Solar Radiation (W/m²)\n1,01/14/2023 12:00:00,5\n2,07/14/2023 12:00:00,6\n"
    assert read(text)["time"].dt.hour().to_list() == [18, 17]


@pytest.mark.parametrize(
    ("zone", "cause"), [("Gmt 05:00", r"lacks its \+ or -"), ("GMT-25", "is not one offset")]
)
def test_an_offset_that_cannot_be_used_is_named(read, zone, cause):
    text = f'#,"Date Time, {zone}",Solar Radiation (W/m²)\n1,01/14/2023 12:00:00,5\n2,01/14/2023 13:00:00,6\n'
    with pytest.raises(InputError, match=f'"{zone}" in the header {cause}.*pass --tz'):
        read(text)
    assert read(text, tz="-05:00")["time"].dt.hour().to_list() == [17, 18]
