"""Lowering turns the model as it was written into static gates over independent variables."""
