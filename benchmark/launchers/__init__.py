"""Where fits run. Each launcher is one module here, and one file in configs/launcher."""
