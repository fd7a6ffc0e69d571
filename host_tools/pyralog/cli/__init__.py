"""The command line. Importing it loads no analysis library."""
