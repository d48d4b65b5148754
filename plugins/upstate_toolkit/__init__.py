"""What several plugins share. It is a library: it provides nothing through a hook."""
