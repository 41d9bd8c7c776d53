"""`reproduce`: do the paper's figures follow?"""
