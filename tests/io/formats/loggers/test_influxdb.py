import pytest

from pyralog import PyralogWarning
from pyralog.io import open_data
from tests.io.formats.published import opened, utc


def test_tables_of_different_columns_follow_each_other(save):
    span = "2024-06-03T00:00:00Z,2024-06-04T00:00:00Z"
    blocks = [
        f"#group,false\n#datatype,string\n#default,mean\n,result,table,_start,_stop,_time,_value,_field,_measurement,{tags}\n"
        + "".join(
            f",,0,{span},2024-06-03T10:0{n}:00.123456789Z,{value},{field},weather,{values}\n" for n in (0, 1)
        )
        for tags, values, field, value in [
            ("site,host", "farm,roof", "solar_radiation", 700),
            ("host,site", "shed,farm", "solar_radiation", 200),
            ("host,site", "shed,farm", "status", "ok"),
            ("host,site", "roof,farm", "temperature", 21.5),
        ]
    ]
    with pytest.warns(PyralogWarning, match='"status" holds words'):
        rows = open_data(save("\n".join(blocks))).read()
    assert rows.drop("time").unique(maintain_order=True).rows() == [("roof", 700, 21.5), ("shed", 200, None)]


@pytest.mark.parametrize(
    "text",
    [
        ",result,table,_time,_measurement,host,ghi\n,_result,0,2024-06-03T10:00:00Z,sun,roof,700\n,_result,1,2024-06-03T10:00:00Z,sun,shed,200\n",
        "name,time,host,ghi\nsun,1717408800000000000,roof,700\nsun,1717408800000000000,shed,200\n",
        ",result,table,_time,_value,_field,_measurement\n,,0,2024-06-03T10:00:00Z,700,ghi,roof\n,,1,2024-06-03T10:00:00Z,200,ghi,shed\n",
        ",result,table,_time,_value,_field,_measurement,domain,entity_id\n,,0,2024-06-03T10:00:00Z,700,value,W/m²,sensor,roof\n"
        ",,1,2024-06-03T10:00:00Z,0.2,value,kW/m²,sensor,shed\n,,2,2024-06-03T10:00:00Z,Shed,friendly_name_str,kW/m²,sensor,shed\n",
    ],
    ids=["pivoted", "influxql", "a measurement each", "from Home Assistant"],
)
def test_sensors_stay_apart(save, text):
    assert opened(save(text)).read().rows() == [
        (utc("2024-06-03T10:00"), "roof", 700),
        (utc("2024-06-03T10:00"), "shed", 200),
    ]
