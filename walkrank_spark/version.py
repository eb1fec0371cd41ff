"""The version of Walkrank."""

VERSION = "0.1.0"
