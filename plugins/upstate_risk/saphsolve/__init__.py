"""SAPHSOLVE input files, as SAPHIRE writes them."""
