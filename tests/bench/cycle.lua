-- For wrk: sends the URLs of a file round and round, and prints the totals as JSON.
local requests, sent = {}, 0

function init(arguments)
  for url in io.lines(arguments[1]) do
    requests[#requests + 1] = "GET " .. url .. " HTTP/1.1\r\nHost: example.com\r\n\r\n"
  end
end

function request()
  sent = sent + 1
  return requests[sent % #requests + 1]
end

function done(summary, latency)
  local errors = summary.errors
  local failed = errors.connect + errors.read + errors.write + errors.timeout
  print(string.format('{"requests":%d,"failed":%d,"p99":%d}', summary.requests, failed, latency:percentile(99)))
end
