"""How does the system fare over time?"""
