-- For wrk. The arguments are pairs of a path and a file that holds its checked answer.
-- wrk does not say which request an answer is for, so an answer must equal one of the files.
local requests, known, turn = {}, {}, 0
wrong = 0

function init(args)
  for i = 1, #args, 2 do
    table.insert(requests, wrk.format("GET", args[i]))
    known[assert(io.open(args[i + 1], "rb")):read("*a")] = true
  end
end

function request()
  turn = turn % #requests + 1
  return requests[turn]
end

function response(status, _, body)
  if status ~= 200 or not known[body] then wrong = wrong + 1 end
end

local worker

function setup(thread)
  worker = thread
end

function done(summary, latency)
  local errors = summary.errors
  print(string.format(
    '{"count":%d,"seconds":%f,"p50":%f,"p99":%f,"wrong":%d}',
    summary.requests, summary.duration / 1e6,
    latency:percentile(50) / 1e3, latency:percentile(99) / 1e3,
    worker:get("wrong") + errors.connect + errors.read + errors.write + errors.timeout))
end
