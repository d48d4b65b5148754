"""What the headers of tables, the attributes of graphs and their units mean."""
