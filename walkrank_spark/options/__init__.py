"""Options, declared once as dataclass fields that serve the command line, Python and job files.

May import: no other folder.
"""
