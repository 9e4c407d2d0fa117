-- For wrk: sends the requests of a file, each ended by a zero byte, over and over.
-- usage: wrk -t1 -s requests.lua URL -- FILE

local requests, turn = {}, 0

-- Whoever runs wrk learns from its first line that the load has begun.
io.stdout:setvbuf("line")

function init(arguments)
    local file = assert(io.open(arguments[1], "rb"))
    for text in file:read("*a"):gmatch("%Z+") do
        requests[#requests + 1] = text
    end
    file:close()
end

function request()
    turn = turn % #requests + 1
    return requests[turn]
end

function done(summary, latency)
    local errors = summary.errors
    print(summary.requests, summary.duration, latency:percentile(99),
          errors.connect + errors.read + errors.write + errors.status + errors.timeout)
end
