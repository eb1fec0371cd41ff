"""Scripts for those who work on Walkrank."""
