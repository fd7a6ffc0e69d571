import pvlib

from tests.io.formats.published import CASES, agree, case, opened

NAME = "solaranywhere_typical_year.csv"


def test_agrees_with_pvlib(save):
    truth, _ = pvlib.iotools.read_solaranywhere(CASES / NAME)
    agree(opened(NAME), truth.index, **{name: truth[name] for name in ("ghi", "dni", "dhi", "temp_air")})


def test_the_averaging_method_places_the_stamps_in_both_layouts(save):
    first, _, rest = case("tmy3.csv").partition("\n")
    as_tmy3 = f'{first},"Data Version: 3.6 / Averaging Method: End of Period"\n{rest}'
    for text in (case(NAME), as_tmy3):
        assert opened(save(text.replace("End of Period", "Middle of Period"))).label == "centre"
        assert opened(save(text)).label == "end"
