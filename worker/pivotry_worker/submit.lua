-- Stores and queues a job. ARGV: the terms as JSON, and then the chunks of the files that they list.
-- Returns the job's id; an earlier job's, if it has the same idempotency key; or false if the owner's queue is full.
local terms = cjson.decode(ARGV[1])
local job = terms.record
local earlier = job.ticket and redis.call('GET', job.ticket)
if earlier then return earlier end
if terms.most_queued > 0 and redis.call('ZCARD', owned(job.owner, 'line')) >= terms.most_queued then return false end

job.sequence = redis.call('INCR', 'pivotry:sequence')
for name, value in pairs(job) do redis.call('HSET', job_key(job.id), name, value) end
for k, place in ipairs(terms.places) do redis.call('HSET', job_key(job.id, place[1]), place[2], ARGV[k + 1]) end
redis.call('ZADD', 'pivotry:jobs', job.sequence, job.id)
if job.owner ~= '' then redis.call('ZADD', owned(job.owner, 'jobs'), job.sequence, job.id) end
if job.ticket then redis.call('SET', job.ticket, job.id) end
enter_state(job, 'queued')
add_event(job.id, terms.event)
return job.id
