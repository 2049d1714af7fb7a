-- What the scripts share. store.py describes the keys.
local function job_key(id, part) return 'pivotry:job:' .. id .. (part and ':' .. part or '') end
local function owned(owner, part) return 'pivotry:owner:' .. owner .. ':' .. part end
local clock = redis.call('TIME')
local now = clock[1] + clock[2] / 1e6

local function load(id)
    local job, fields = {}, redis.call('HGETALL', job_key(id))
    for k = 1, #fields, 2 do job[fields[k]] = fields[k + 1] end
    job.owner = job.owner or ''
    return job
end

local function leave_state(job)
    redis.call('ZREM', 'pivotry:jobs:' .. job.state, job.id)
    redis.call('ZREM', owned(job.owner, 'jobs:' .. job.state), job.id)
    redis.call('ZREM', 'pivotry:leases', job.id)
    redis.call('ZREM', owned(job.owner, 'line'), job.id)
    if redis.call('EXISTS', owned(job.owner, 'line'), owned(job.owner, 'jobs:running')) == 0 then
        redis.call('ZREM', 'pivotry:turns', job.owner)
    end
end

local function enter_state(job, state)
    redis.call('HSET', job_key(job.id), 'state', state, 'since', now)
    redis.call('ZADD', 'pivotry:jobs:' .. state, job.sequence, job.id)
    if job.owner ~= '' then redis.call('ZADD', owned(job.owner, 'jobs:' .. state), job.sequence, job.id) end
    if state == 'queued' then
        redis.call('ZADD', owned(job.owner, 'line'), job.sequence - 1e12 * (job.priority or 0), job.id)
        redis.call('ZADD', 'pivotry:turns', 'NX', 0, job.owner)
    end
end

local function add_event(id, event) redis.call('XADD', job_key(id, 'events'), '*', 'kind', event[1], 'data', event[2]) end
