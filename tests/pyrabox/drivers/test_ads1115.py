import pytest

from pyrabox.core.block import CLIPPED


class Bus:
    def __init__(self, result=b"\0\0"):
        self.result = result
        self.written = []

    def writeto(self, address, data):
        self.written.append((address, data[0], data[1:].hex()))
        return len(data)

    def readfrom_mem_into(self, address, register, target):
        assert (address, register) == (0x48, 0)
        target[:] = self.result


# The config register resets to 8583h: start, AIN0-AIN1, 2.048 V, single shot, 128 SPS, no comparator.
@pytest.mark.parametrize(("range_v", "word"), [(2.048, "8503"), (0.512, "8903"), (0.256, "8b03")])
def test_the_config_word(load_driver, range_v, word):
    bus = Bus()
    load_driver("ads1115").Ads1115(bus, 0x48, range_v).start()
    assert bus.written == [(0x48, 1, word)]


@pytest.mark.parametrize(
    ("code", "steps", "flags"),
    [("7fff", 32767, CLIPPED), ("0001", 1, 0), ("ffff", -1, 0), ("8000", -32768, CLIPPED)],
)
def test_the_datasheets_output_codes(load_driver, code, steps, flags):
    converter = load_driver("ads1115").Ads1115(Bus(bytes.fromhex(code)), 0x48, 0.256)
    assert converter.read() * converter.full_scale_uv / 2**19 == steps * 7.8125
    assert converter.flags == flags
