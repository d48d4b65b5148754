"""The limits on time, memory and cores. Nothing here knows of reliability."""
