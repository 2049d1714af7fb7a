"""What can be shown of a job's model and result. The API prepares a small view itself, and a worker a large one."""
