-- Stores a job. ARGV: the terms as JSON, and then the commands that store its files and queue it.
-- Returns the job's id; an earlier job's, if it has the same idempotency key; or false if the owner's queue is full.
local terms = cjson.decode(ARGV[1])
local job = terms.record
local earlier = (job.ticket and redis.call('GET', job.ticket)) or redis.call('HGET', job_key(job.id), 'id')
if earlier then return earlier end
if terms.most_queued > 0 and redis.call('ZCARD', owned(job.owner, 'jobs:queued')) >= terms.most_queued then
    return false
end

job.sequence = redis.call('INCR', 'pivotry:sequence')
local fields = {}
for name, value in pairs(job) do fields[#fields + 1], fields[#fields + 2] = name, value end
redis.call('HSET', job_key(job.id), unpack(fields))
redis.call('ZADD', 'pivotry:jobs', job.sequence, job.id)
if job.owner ~= '' then redis.call('ZADD', owned(job.owner, 'jobs'), job.sequence, job.id) end
if job.ticket then redis.call('SET', job.ticket, job.id) end
enter_state(job, 'queued')
add_event(job.id, terms.event)
open_queue(unpack(terms.queue))
run_commands(2)
return job.id
