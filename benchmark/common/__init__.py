"""What every layer may use.

`imports` finds code by name, and `shipping` sends code that has no name to workers. `isolation`
undoes what users' code does to the process. `text` decodes bytes, and `labels` has names and
captions.
"""
