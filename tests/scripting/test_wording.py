import pytest

from pyralog.scripting.wording import for_scripts


@pytest.mark.parametrize(
    ("message", "reworded"),
    [
        (
            "pass --tz with it, such as --tz UTC, or --tz -07:00",
            'pass tz= with it, such as tz="UTC", or tz="-07:00"',
        ),
        ("as in --tz America/Denver; or", 'as in tz="America/Denver"; or'),
        ("pass --site LAT,LON[,ALT], or --stations FILE", "pass site=(lat, lon), or stations=..."),
        ("as in --site 39.74,-105.18,1829", "as in site=(39.74, -105.18, 1829)"),
        ("pass --column 'temp_air=Temp F[F]'.", 'pass columns={"temp_air": "Temp F[F]"}.'),
        ("pass --date-order dmy or mdy", 'pass date_order="dmy" or mdy'),
        ("check DATA, --from and --to", "check the data, start= and end="),
        ("one of --plant-mw P or --limit 2.5", "one of mw=... or limit=2.5"),
        ("; --raw keeps them", "; raw=True keeps them"),
        ('a--tz.csv line 2: "see --tz UTC" is no number', 'a--tz.csv line 2: "see --tz UTC" is no number'),
    ],
)
def test_flags_become_arguments_and_users_text_stays(message, reworded):
    assert for_scripts(message) == reworded
