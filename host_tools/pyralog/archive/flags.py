"""The bits of a sample's ``flags``. The box sets the lower twelve, and the archive the next three."""

from enum import IntFlag

from pyrabox.core import block


class Flag(IntFlag):
    """What is known about a sample. The lowest three bits are a number, which ``time_error`` spells out."""

    HOLDOVER = block.HOLDOVER
    NO_PPS = block.NO_PPS
    UNCONFIRMED = block.UNCONFIRMED
    MISSING = block.MISSING
    CLIPPED = block.CLIPPED
    PARTIAL = block.PARTIAL
    COARSE = block.COARSE
    RAMP_TURN = block.RAMP_TURN
    RAMP_FIRST = block.RAMP_FIRST
    STAMPED_AFTERWARDS = 0x1000  # placed by the box's uptime, from a later fix
    CONTESTED = 0x2000  # another sample claimed this second, and is only in the blocks
    RECALIBRATED = 0x4000  # a calibration of the archive changed the value
