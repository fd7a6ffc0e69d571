"""From bytes to cells: packing, encodings, delimiters, workbooks and headers."""
