"""Limits of size, each well above real use. docs/files.md states them."""

MIB = 1 << 20

TABLE_BYTES = 2048 * MIB  # after unpacking; 45 stations at 1 s fill 25 MB a day
DOCUMENT_BYTES = 64 * MIB  # JSON, XML and forecast matrices; real ones are under 1 MB
PIPED_BYTES = 256 * MIB
WORKBOOK_BYTES = 512 * MIB  # after unpacking
EXPANSION = 250  # tables pack 3 to 30 times; data made to expand packs 1,000 times or more
EXPANSION_FREE_BYTES = 32 * MIB
LINE_BYTES = MIB
COLUMNS = 20_000
CELLS = 500_000_000
WORKBOOK_CELLS = 50_000_000
HEADER_LINES = 300
FORECAST_ROWS = 2_000_000  # from one document
YEARS = (1900, 2200)
