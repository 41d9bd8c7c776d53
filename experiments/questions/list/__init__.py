"""`list`: which scenarios are bundled?"""
