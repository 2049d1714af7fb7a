-- Removes every trace of the job ARGV[1]. Returns whether there was one.
local job = load(ARGV[1])
if not job.id then return 0 end
leave_state(job)
redis.call('ZREM', 'pivotry:jobs', job.id)
redis.call('ZREM', owned(job.owner, 'jobs'), job.id)
redis.call('UNLINK', job_key(job.id), job.ticket or job_key(job.id))
for _, part in ipairs({'files', 'chunks', 'result', 'incumbent', 'events'}) do redis.call('UNLINK', job_key(job.id, part)) end
redis.call('PUBLISH', 'pivotry:changes', job.id)
return 1
