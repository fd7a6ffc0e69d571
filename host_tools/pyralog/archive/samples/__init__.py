"""From placed blocks to frames and Parquet."""
