"""From YAML files and overrides to a study.

`catalogue` finds the files, and `resolving` turns them into one dictionary, keeping the `text_keys`
as text, and `expanding` its sweeps and estimands. A `study` lists its `designs`, and makes its
scenarios, methods and metrics through `building`.
"""
