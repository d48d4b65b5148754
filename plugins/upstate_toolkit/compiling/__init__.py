"""From a structure to its representation, module by module."""
