"""What a command is, and the options that commands share."""
