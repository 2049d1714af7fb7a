-- What the scripts share. job_store.py describes the keys.
local function job_key(id, part) return 'pivotry:job:' .. id .. (part and ':' .. part or '') end
local function owned(owner, part) return 'pivotry:owner:' .. owner .. ':' .. part end
local clock = redis.call('TIME')
local now = clock[1] + clock[2] / 1e6

-- The commands that rq, or the caller, has put in a pipeline: from ARGV[first] on, each as its length and its words.
local function run_commands(first)
    local replies = {}
    while first <= #ARGV do
        local last = first + tonumber(ARGV[first])
        replies[#replies + 1] = redis.call(unpack(ARGV, first + 1, last))
        first = last + 1
    end
    return replies
end

local function load(id)
    local job, fields = {}, redis.call('HGETALL', job_key(id))
    for k = 1, #fields, 2 do job[fields[k]] = fields[k + 1] end
    job.owner = job.owner or ''
    return job
end

local function is_as_expected(job, expected)
    for name, value in pairs(expected) do
        if (job[name] or '') ~= value then return false end
    end
    return job.id ~= nil
end

local function leave_state(job)
    redis.call('ZREM', 'pivotry:jobs:' .. job.state, job.id)
    redis.call('ZREM', owned(job.owner, 'jobs:' .. job.state), job.id)
    if tonumber(job.format) < 3 then -- it was scheduled by these, and not by rq
        redis.call('ZREM', 'pivotry:leases', job.id)
        redis.call('ZREM', owned(job.owner, 'line'), job.id)
        redis.call('ZREM', 'pivotry:turns', job.owner)
    end
end

local function enter_state(job, state)
    redis.call('HSET', job_key(job.id), 'state', state, 'since', now)
    redis.call('ZADD', 'pivotry:jobs:' .. state, job.sequence, job.id)
    if job.owner ~= '' then redis.call('ZADD', owned(job.owner, 'jobs:' .. state), job.sequence, job.id) end
end

-- An idle worker waits on the queues that it knew of, so it is woken to hear of a new one.
local function open_queue(name, workers_key)
    if redis.call('ZADD', 'pivotry.queues', 'NX', 0, name) == 0 then return end
    for _, worker in ipairs(redis.call('SMEMBERS', workers_key)) do
        redis.call('RPUSH', 'pivotry.wake:' .. worker, name)
        redis.call('EXPIRE', 'pivotry.wake:' .. worker, 60)
    end
end

local function add_event(id, event) redis.call('XADD', job_key(id, 'events'), '*', 'kind', event[1], 'data', event[2]) end
