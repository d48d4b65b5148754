"""Files that are plain graphs. Each format only parses: `upstate.network` gives the meaning."""
