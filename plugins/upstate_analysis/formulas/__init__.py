"""The system, or its reliability, as a formula."""
