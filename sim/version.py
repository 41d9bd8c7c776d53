"""The version of the product, and of the files it stores."""

VERSION = "1.0.0"
FORMAT = 1
