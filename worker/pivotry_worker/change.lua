-- Every change to a job after its submission, as one atomic step that happens only if the job is as expected.
-- ARGV: the change as JSON, and then the chunks of a result, or an incumbent. Without an id, it is for the next in line.
-- Returns false if nothing was changed, and else the job's attempt, whether it was asked to stop, and its id.
local change = cjson.decode(ARGV[1])

-- The owner with the fewest running jobs, and of those the one who has waited longest for a turn.
local function next_in_line()
    local oldest = redis.call('ZRANGE', 'pivotry:jobs:queued', 0, 0)[1]
    if not oldest or redis.call('HGET', job_key(oldest), 'format') == '1' then return oldest end -- it is in no line
    local chosen, fewest = nil, math.huge
    for _, owner in ipairs(redis.call('ZRANGE', 'pivotry:turns', 0, -1)) do
        local id = redis.call('ZRANGE', owned(owner, 'line'), 0, 0)[1]
        local running = redis.call('ZCARD', owned(owner, 'jobs:running'))
        if id and running < fewest then
            local most = tonumber(redis.call('HGET', job_key(id), 'most_running') or 0)
            if most == 0 or running < most then chosen, fewest = id, running end
        end
    end
    return chosen
end

-- Histograms have two buckets to a decade, from 0.01 s.
local function observe(name, seconds)
    local bucket = math.max(0, math.ceil(2 * math.log10(math.max(seconds, 1e-3)) + 4))
    redis.call('HINCRBY', 'pivotry.totals', name .. ':' .. bucket, 1)
    redis.call('HINCRBYFLOAT', 'pivotry.totals', name .. ':sum', string.format('%.6f', math.max(seconds, 0)))
end

local job = load(change.id or next_in_line() or '')
if not job.state or not change.from[job.state] then return false end
if change.attempt and change.attempt ~= tonumber(job.attempt) then return false end
if change.lapsed and tonumber(redis.call('ZSCORE', 'pivotry:leases', job.id) or 0) > now then return false end
local record = job_key(job.id)

if change.to then
    leave_state(job)
    enter_state(job, change.to)
    if change.to == 'running' then
        job.attempt = redis.call('HINCRBY', record, 'attempt', 1)
        redis.call('HSET', record, 'received', 0)
        redis.call('ZADD', 'pivotry:turns', now, job.owner)
        observe('wait', now - (job.since or now))
    elseif change.to ~= 'queued' then
        if job.state == 'running' then observe('solve', now - (job.since or now)) end
        redis.call('HINCRBY', 'pivotry.totals', 'outcome:' .. (change.fields.status or change.to), 1)
    end
end
if change.lease then redis.call('ZADD', 'pivotry:leases', now + change.lease, job.id) end
if ARGV[2] then redis.call('SET', job_key(job.id, change.to and 'result' or 'incumbent'), ARGV[2]) end
for k = 3, #ARGV do redis.call('HSET', job_key(job.id, 'chunks'), 'result:' .. (k - 2), ARGV[k]) end
for name, value in pairs(change.fields) do redis.call('HSET', record, name, value) end

-- A worker whose reply was lost sends its events again, and says how many came before them.
local repeated = change.sent and math.max(0, (job.received or 0) - change.sent) or 0
for k = repeated + 1, #change.events do add_event(job.id, change.events[k]) end
if #change.events > repeated then
    if change.sent then redis.call('HSET', record, 'received', change.sent + #change.events) end
    redis.call('PUBLISH', 'pivotry:changes', job.id)
end
return {tonumber(job.attempt), job.stop and 1 or 0, job.id}
