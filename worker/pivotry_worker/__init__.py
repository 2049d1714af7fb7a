"""The job store and the worker that solves its jobs."""
