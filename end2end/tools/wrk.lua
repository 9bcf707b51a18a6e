-- Arguments: method, a text that every reply must hold, and bodies that take turns. Prints one line of JSON.
local threads = {}
local requests, turn = {}, 0

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  wrk.method = args[1]
  expected, wrong = args[2], 0
  for index = 3, math.max(#args, 3) do
    table.insert(requests, wrk.format(nil, nil, nil, args[index]))
  end
end

function request()
  turn = turn % #requests + 1
  return requests[turn]
end

function response(status, _, body)
  if status ~= 200 or not body:find(expected, 1, true) then
    wrong = wrong + 1
  end
end

function done(summary, latency)
  local errors = summary.errors.connect + summary.errors.read + summary.errors.write + summary.errors.timeout
  for _, thread in ipairs(threads) do
    errors = errors + thread:get("wrong")
  end
  local rate = summary.requests / summary.duration * 1e6
  local median, slow = latency:percentile(50) / 1000, latency:percentile(99) / 1000
  print(string.format('{"rate":%f,"milliseconds":%f,"p99":%f,"wrong":%d}', rate, median, slow, errors))
end
