-- Every change to a job after its submission, as one atomic step that happens only if the job is as expected.
-- KEYS: record, events, result or incumbent, leases, and the index of each state.
-- ARGV: the change as JSON; the result or incumbent, or an empty string.
-- Returns false if nothing was changed, and else the job's attempt and whether it was asked to stop.
local record, events, result, leases = KEYS[1], KEYS[2], KEYS[3], KEYS[4]
local index = {queued = KEYS[5], running = KEYS[6], finished = KEYS[7], failed = KEYS[8], cancelled = KEYS[9]}
local change = cjson.decode(ARGV[1])
local state, attempt, sequence, stop = unpack(redis.call('HMGET', record, 'state', 'attempt', 'sequence', 'stop'))
local now = redis.call('TIME')
now = now[1] + now[2] / 1e6

if not state or not change.from[state] then return false end
if change.attempt and change.attempt ~= tonumber(attempt) then return false end
if change.lapsed and tonumber(redis.call('ZSCORE', leases, change.id) or 0) > now then return false end

if change.to then
    redis.call('ZREM', index[state], change.id)
    redis.call('ZADD', index[change.to], sequence, change.id)
    redis.call('HSET', record, 'state', change.to)
    redis.call('ZREM', leases, change.id)
    if change.to == 'running' then attempt = redis.call('HINCRBY', record, 'attempt', 1) end
end
if change.lease then redis.call('ZADD', leases, now + change.lease, change.id) end
if ARGV[2] ~= '' then redis.call('SET', result, ARGV[2]) end
for name, value in pairs(change.fields) do redis.call('HSET', record, name, value) end
for _, event in ipairs(change.events) do redis.call('XADD', events, '*', 'kind', event[1], 'data', event[2]) end
if #change.events > 0 then redis.call('PUBLISH', change.channel, change.id) end
return {tonumber(attempt), stop and 1 or 0}
