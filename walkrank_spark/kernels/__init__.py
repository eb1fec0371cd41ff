"""Compiled loops over plain arrays. They release the GIL and check no bounds. `selector` chooses them or `fallback`.

May import: kernels.fallback.
"""

import os

if not os.path.exists(__file__):  # noqa: PTH110
    # This copy of the package is in a zip, as `--py-files` brings it.
    from walkrank_spark.kernels import zipped

    if not zipped.install_finder():
        __path__ += zipped.installed_folders()
