"""Do other methods agree?"""
