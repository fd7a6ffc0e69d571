import json

from tests.io.formats.published import opened


def history(**states):
    rows = [
        f"sensor.{entity},{state},2024-06-03T10:0{minute}:0{len(entity) % 10}.331Z\n"
        for entity, values in states.items()
        for minute, state in enumerate(values)
    ]
    return "entity_id,state,last_changed\n" + "".join(rows)


def test_each_entity_keeps_to_its_own_quantity(read):
    text = history(
        solar_radiation=[700, 710],
        outdoor_temperature=[21.5, 21.6],
        solar_lux=[9e4, 9.1e4],
        door=["on", "off"],
    )
    rows = read(text, warns='"sensor.door" holds words')
    assert rows.drop_nulls("ghi").select("station", "ghi").rows() == [
        ("sensor.solar_radiation", v) for v in (700, 710)
    ]
    assert rows.drop_nulls("temp_air")["station"].unique().to_list() == ["sensor.outdoor_temperature"]


def test_an_entity_of_any_name_is_irradiance_only_with_a_warning(read):
    assert read(history(esp_adc=[700, 710]), warns="nothing says what")["ghi"].to_list() == [700, 710]
    assert "ghi" not in read(history(battery_voltage=[3.7, 3.8])).columns


def test_the_api_s_json_has_units(save):
    def states(entity, unit, *values):
        rest = [
            {"state": value, "last_changed": f"2024-06-03T10:0{n}:00+00:00"} for n, value in enumerate(values)
        ]
        return [{**rest[0], "entity_id": entity, "attributes": {"unit_of_measurement": unit}}, *rest[1:]]

    document = [states("sensor.roof", "W/m²", "700", "unknown"), states("sensor.shed", "kW/m²", "0.2", "0.3")]
    assert opened(save(json.dumps(document))).read()["ghi"].to_list() == [700, None, 200, 300]
