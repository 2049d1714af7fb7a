-- Removes every trace of a job, if it is as expected. ARGV: its id and expected fields as JSON, and then rq's commands.
local terms = cjson.decode(ARGV[1])
local job = load(terms.id)
if not is_as_expected(job, terms.expected) then return 0 end
leave_state(job)
redis.call('ZREM', 'pivotry:jobs', job.id)
redis.call('ZREM', owned(job.owner, 'jobs'), job.id)
redis.call('UNLINK', job_key(job.id), job.ticket or job_key(job.id))
for _, part in ipairs({'files', 'chunks', 'result', 'incumbent', 'events'}) do redis.call('UNLINK', job_key(job.id, part)) end
run_commands(2)
redis.call('PUBLISH', 'pivotry:changes', job.id)
return 1
