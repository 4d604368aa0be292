"""The stored run: `DIR/records/` holds a manifest, and Parquet files of rows.

`files` reads and writes them, through `disk`, which is safe on a shared folder. `rows` is their
format, and `estimates` that of kept estimates. `journal` writes rows as fits end, and `run` picks
out the rows that answer the manifest.
"""
