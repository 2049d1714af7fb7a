-- Every change to a job after its submission, as one atomic step that happens only if the job is as expected. That is
-- what fences off a stale attempt, which rq would let write. ARGV: the change as JSON, and then further commands.
-- Returns false if nothing was changed, and else the job's attempt, and whether it was asked to stop.
local change = cjson.decode(ARGV[1])
local job, record = load(change.id), job_key(change.id)
if not is_as_expected(job, change.expected) then return false end
if change.rq_status and (redis.call('HGET', change.rq_key, 'status') or '') ~= change.rq_status then return false end

local function count(name, amount)
    redis.call('HINCRBYFLOAT', 'pivotry.totals', name, amount)
    if job.owner ~= '' then redis.call('HINCRBYFLOAT', 'pivotry.totals:' .. job.owner, name, amount) end
end

-- Histograms have two buckets to a decade, from 0.01 s.
local function observe(name, seconds)
    count(name .. ':' .. math.max(0, math.ceil(2 * math.log10(math.max(seconds, 1e-3)) + 4)), 1)
    count(name .. ':sum', string.format('%.6f', math.max(seconds, 0)))
end

local ends = change.to and change.to ~= 'queued' and change.to ~= 'running'
if change.to then
    leave_state(job)
    enter_state(job, change.to)
end
if change.to == 'running' then
    job.attempt = redis.call('HINCRBY', record, 'attempt', 1)
    redis.call('HSET', record, 'received', 0)
    observe('wait', now - (job.since or now))
elseif ends then
    if job.state == 'running' then observe('solve', now - (job.since or now)) end
    count('outcome:' .. (change.fields.status or change.to), 1)
end
for name, value in pairs(change.fields) do redis.call('HSET', record, name, value) end
if change.queue then open_queue(unpack(change.queue)) end
run_commands(2)

-- A worker whose reply was lost sends its events again, and says how many came before them.
local repeated = change.sent and math.max(0, (job.received or 0) - change.sent) or 0
for k = repeated + 1, #change.events do add_event(job.id, change.events[k]) end
if #change.events > repeated then
    if change.sent then redis.call('HSET', record, 'received', change.sent + #change.events) end
    redis.call('PUBLISH', 'pivotry:changes', job.id .. (ends and '' or ' goes on'))
end
return {tonumber(job.attempt), job.stop and 1 or 0}
