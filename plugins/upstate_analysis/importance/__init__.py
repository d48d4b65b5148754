"""Which components matter most?"""
