import os

if folder := os.environ.get("WALKRANK_TEST_KERNELS"):
    import walkrank_spark.kernels

    walkrank_spark.kernels.__path__.insert(0, folder)
