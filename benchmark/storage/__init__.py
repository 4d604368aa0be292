"""The stored run: `DIR/records/` holds a manifest, and Parquet files of rows.

`files` reads and writes them safely, `rows` is their format, and `journal` writes rows as fits end.
`stamps` holds the digests that tell whether a row is out of date, and `run` picks out the rows that
answer the manifest.
"""
