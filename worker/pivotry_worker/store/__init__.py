"""What is in Redis: the jobs' records and events, rq's queues, and the API keys."""
