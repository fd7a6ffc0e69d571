"""The commands, a folder for each job. A module with ``register(app)`` adds its own, and imports the
library when they run.
"""
