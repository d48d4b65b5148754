"""How uncertain is the result, when parameters are?"""
