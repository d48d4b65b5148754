"""How likely is the system to work?"""
