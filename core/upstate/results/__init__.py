"""How results show themselves: as JSON, tables and charts."""
