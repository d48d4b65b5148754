"""The commands for the questions about any system. A trade brings its own."""
