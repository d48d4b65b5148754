"""Given what was seen, what has probably failed, and what should be tested next?"""

ROUTES = ("auto", "modules", "join-tree", "circuit")
