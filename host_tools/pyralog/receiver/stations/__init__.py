"""What the archive says of each station: its facts now, its history, and its gain against its neighbours."""
