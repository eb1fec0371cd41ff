"""Packed records between the partitions of a job, and the state that each partition keeps from one job to the next.

The driver's side is `shuffle`, `placement`, `record_frames` and `cleaning`. The executors run the other modules.

May import: engines.spark.session, io.*, kernels.
"""
