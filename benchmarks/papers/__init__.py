"""The papers' experiments. From `benchmarks/`, run `python -m papers.mrena` and the like."""
