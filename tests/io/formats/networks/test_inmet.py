import pytest

from pyralog.io import Site
from tests.io.formats.published import CASES, holds, opened

NAMES = "RADIACAO GLOBAL (KJ/m²);TEMPERATURA DO AR - BULBO SECO, HORARIA (°C);TEMPERATURA MÁXIMA NA HORA ANT. (AUT) (°C)"
OLD = (
    "REGIÃO:;CO\nESTAÇÃO:;VALE\nCODIGO (WMO):;A999\nLATITUDE:;-16,4\nLONGITUDE:;-49,9\nALTITUDE:;731,5\n"
    f"DATA (YYYY-MM-DD);HORA (UTC);{NAMES};\n2010-06-01;15:00;2880;26,2;27;\n2010-06-01;16:00;-9999;-9999;27;\n"
)
BDMEP = (
    "Nome: VALE\nCodigo Estacao: A999\nLatitude: -16.4\nLongitude: -49.9\nAltitude: 731.5\n\n"
    f"Data Medicao;Hora Medicao;{NAMES.replace(' (K', '(K')};\n2010-06-01;1500;2880;26,2;27;\n2010-06-01;1600;null;null;27;\n"
)
PORTAL = (
    '"Data";"Hora (UTC)";"Temp. Ins. (C)";"Temp. Max. (C)";"Radiacao (KJ/m²)"\n'
    '"01/06/2010";"1500";"26,2";"27,0";"2880,00"\n"01/06/2010";"1600";"";"27,0";""\n'
)


@pytest.mark.parametrize("text", [OLD, OLD.replace("²", "?").replace("Ã", "?"), BDMEP, PORTAL])
def test_each_layout(save, text):
    data = opened(save(text.encode("latin-1")))
    holds(data, "2010-06-01T15:00", ghi=800, temp_air=26.2)
    holds(data, "2010-06-01T16:00", ghi=None, temp_air=None)
    assert data.label == "end"
    assert text == PORTAL or data.site("A999") == Site(-16.4, -49.9, 731.5)


def test_the_years_of_a_station_are_one(save):
    assert len(opened([save(OLD), CASES / "inmet.csv"]).read(stations=["A999"])) == 50
