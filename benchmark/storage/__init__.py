"""The stored run: `DIR/records/` holds a manifest, and Parquet files of rows.

`files` reads and writes them safely, `rows` is their format, `journal` writes rows as fits end, and
`run` picks out the rows that answer the manifest.
"""
