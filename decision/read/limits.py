"""How large an input may be. Each limit is well above real use, and is checked before memory is spent."""

FILE_BYTES = 250_000_000
UNPACKED_BYTES = 500_000_000
"""Of a workbook, which is a zip archive."""
ROWS = 3_000_000
COLUMNS = 20_000
ENTRIES = 40_000_000
"""Rows times columns of a table; values other than 0 of a matrix."""

CELLS = 250_000
SPECIES = 500
PROPOSALS = 5_000
CLOSURES = 100_000_000
"""Proposals times cells, and times species and gears where `allows` sets them apart."""
STATE_ROWS = 100_000
AGES = 1_000
LEVELS = 1_000
SAMPLES = 2**20
DRAWS = 10_000_000
