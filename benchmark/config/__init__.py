"""From YAML files and overrides to a study.

`catalogue` finds the files, and `config` resolves them into one dictionary. `study` lists its
designs, and builds its scenarios, methods and metrics through `components`.
"""
