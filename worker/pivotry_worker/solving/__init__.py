"""The process that solves a worker's jobs, and what it does with one."""
