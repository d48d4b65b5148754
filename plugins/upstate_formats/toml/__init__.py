"""The model file of Upstate."""
