"""Which combinations of failures bring the system down, and which of successes keep it up?"""
