"""Models in and out, and pictures of them. These functions only find the plugin that does it."""
