"""The header of a block. A box keeps only the names, and the codes in one string."""

# Name and struct code of each field, little-endian and in order, after the magic.
FIELDS = (
    ("version", "B"),
    ("kind", "B"),
    ("count", "H"),  # samples, or bytes of a note
    ("station", "32s"),  # UTF-8, padded with zeros
    ("boot", "I"),  # random at each start
    ("sequence", "I"),  # from 0 at each start
    ("day", "i"),  # of the first sample, since 1970-01-01
    ("second", "I"),  # of that UTC day; 86400 is a leap second
    ("uptime_s", "I"),  # the crystal's own time at the start of the first window
    ("uptime_ms", "H"),
    ("window_ms", "H"),
    ("built", "i"),  # day on which the firmware was installed
    ("rate_ppb", "i"),  # how fast the crystal runs
    ("latitude_e7", "i"),
    ("longitude_e7", "i"),
    ("altitude_m", "h"),
    ("turbidity_e3", "H"),
    ("full_scale_uv", "I"),  # the voltage of a signal of FULL_SCALE
    ("sensitivity_nv", "I"),  # for each W/m²
    ("offset_nv", "i"),  # the voltage in the dark
    ("deadband", "I"),  # in units of the signal
    ("transmittance_0", "H"),  # in INDEX_SCALE, in force during UTC seconds 0 to 14 of the minute
    ("transmittance_1", "H"),
    ("transmittance_2", "H"),
    ("transmittance_3", "H"),
    ("battery_mv", "H"),  # 0 if not measured
    ("temperature_e1", "h"),  # of the chip, in 0.1 °C
    ("free_memory", "I"),
    ("backlog", "I"),  # blocks that the receiver has not acknowledged
    ("card_free", "I"),  # blocks
    ("time_error_us", "I"),
    ("buffered", "H"),  # blocks that wait for a card
    ("lost", "H"),  # blocks since the start for which there was no room anywhere
    ("faults", "H"),
    ("readings", "B"),  # in a full window
    ("converter", "B"),
    ("satellites", "B"),
    ("reset_cause", "B"),
    ("card", "B"),
    ("upload", "B"),
    ("box", "I"),  # CRC-32 of the chip's serial number; 0 if not given
    ("moved_m", "H"),  # from the position above to the receiver's fix, at least 1; 0 if not measured
    ("recounts", "B"),  # how often this boot has overturned a count of seconds that it held to be right
    ("channel", "B"),
)
