"""The fast routes of the queries, and further questions about any system."""
