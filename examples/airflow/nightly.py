"""An Airflow 3 DAG that ranks each day's ratings, and publishes the ranking unless it has moved too far.

Put this folder among the DAGs, put `walkrank` on the workers' PATH, and set the Airflow variable `walkrank_folder`
to a folder that all workers share:

    ratings/day=2026-12-21/     the input: all ratings that stand on that day, as Parquet
    ranks/day=2026-12-21/       each night's ranking
    changes/day=2026-12-21/     how it differs from the one last published
    published.parquet           the last ranking that passed
"""

from datetime import datetime, timedelta, timezone
from pathlib import Path

from airflow.providers.standard.operators.bash import BashOperator
from airflow.sdk import DAG, Param

RANK = 'walkrank pagerank --config "$JOB_FILE"'

# Against what was last published, and not against yesterday: a ranking that was held back is no standard.
# On the first night there is none. Exit code 3 fails the task, so that nothing is published.
GATE = """
test ! -e published.parquet || walkrank compare "ranks/day=$DAY/" --against published.parquet \
    --max-change "$MAX_CHANGE" -o "changes/day=$DAY/" --output-format parquet --log-format json
"""

# The local engine writes one part. The rename gives readers the old ranking or the new, and never half of one.
PUBLISH = 'cp "ranks/day=$DAY"/*.parquet .publishing && mv .publishing published.parquet'

with DAG(
    "walkrank_nightly",
    schedule="0 3 * * *",
    start_date=datetime(2013, 1, 1, tzinfo=timezone.utc),
    catchup=False,
    max_active_runs=1,
    params={"max_change": Param(0.1, type="number", description="The largest L1 change that is published.")},
    default_args={
        "cwd": "{{ var.value.walkrank_folder }}",
        "append_env": True,
        "env": {
            "JOB_FILE": str(Path(__file__).resolve().with_name("nightly.toml")),
            "DAY": "{{ ds }}",
            "DAY_BEFORE": "{{ macros.ds_add(ds, -1) }}",
            "MAX_CHANGE": "{{ params.max_change }}",
        },
    },
):
    rank = BashOperator(task_id="rank", bash_command=RANK, retries=2, retry_delay=timedelta(minutes=10))
    gate = BashOperator(task_id="gate", bash_command=GATE)
    publish = BashOperator(task_id="publish", bash_command=PUBLISH)
    rank >> gate >> publish
