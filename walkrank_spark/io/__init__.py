"""Detects and reads inputs, and writes results. The modules here serve all its folders.

May import: no other folder.
"""
