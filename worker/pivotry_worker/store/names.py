"""The keys that several modules share. job_store.py describes them."""

CHANGES = "pivotry:changes"
"""The channel that names each job as it changes."""


def job_key(job_id: str, part: str | None = None) -> str:
    return f"pivotry:job:{job_id}" + (f":{part}" if part else "")


def index_key(state: str | None, owner: str = "") -> str:
    """Of every job, if there is no owner."""
    return (f"pivotry:owner:{owner}:jobs" if owner else "pivotry:jobs") + (f":{state}" if state else "")
