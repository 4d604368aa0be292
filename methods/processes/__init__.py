"""This machine. `cpus` counts those that may be used, and `system` has all that differs between
operating systems: child processes, sockets and locks.
"""
