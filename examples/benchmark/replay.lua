-- Has wrk send the requests of a file in turn. Each stands there after a line with its length.

local requests, turn = {}, 0

function init(args)
    local file = assert(io.open(args[1], "rb"))
    for length in file:lines() do
        requests[#requests + 1] = file:read(tonumber(length))
    end
    file:close()
end

function request()
    turn = turn % #requests + 1
    return requests[turn]
end

function done(summary, latency)
    local errors = summary.errors
    local failed = errors.connect + errors.read + errors.write + errors.status + errors.timeout
    local rate = summary.requests / summary.duration * 1e6
    print(string.format("%f %f %d", rate, latency:percentile(99) / 1000, failed))
end
