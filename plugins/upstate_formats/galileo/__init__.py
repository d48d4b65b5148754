"""Static fault trees in the Galileo format."""
