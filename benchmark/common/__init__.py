"""What every layer may use: finding code by name, containing users' code, and decoding text."""
