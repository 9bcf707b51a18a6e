-- Arguments: method, body, and a text that every reply must hold. Prints one line of JSON.
local threads = {}

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  wrk.method = args[1]
  wrk.body = args[2] ~= "" and args[2] or nil
  expected, wrong = args[3], 0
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
  print(string.format('{"rate":%f,"milliseconds":%f,"wrong":%d}', rate, latency:percentile(50) / 1000, errors))
end
