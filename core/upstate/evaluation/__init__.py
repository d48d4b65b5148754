"""The numbers that go into a query, and the enumeration by which each query is defined."""
