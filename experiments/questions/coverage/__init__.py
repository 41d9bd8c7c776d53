"""`coverage`: how often do the protection levels hold?"""
