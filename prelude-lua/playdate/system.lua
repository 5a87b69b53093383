-- The console, clock and process of a device with no `os` or `io`.

-- The console takes only whole lines, so the start of one waits here.
rt.unfinished_line = {}

function rt.write_line(s)
  if rt.unfinished_line[1] then s, rt.unfinished_line = table.concat(rt.unfinished_line) .. s, {} end
  print(s)
end

function rt.write_text(s)
  local lines, rest = tostring(s):match("^(.*)\n(.*)$")
  if lines then rt.write_line(lines) end
  if (rest or s) ~= "" then table.insert(rt.unfinished_line, rest or s) end
end

function rt.read_stdin() return nil end
function rt.inherited() return nil end

function rt.system_args()
  local given = playdate.argv or {}
  return rt.move(given, 2, #given, 1, {})
end

-- Only the simulator can quit. A device stops at an error that `try` lets through.
function rt.exit(status)
  status = rt.an_integer(status)
  if rt.unfinished_line[1] then rt.write_line("") end
  if playdate.simulator then playdate.simulator.exit() end
  error(setmetatable({ kind = "exit", message = "status " .. status, is_exit = true }, rt.Error))
end

-- The seconds from 1970 to 2000, where the device's clock starts.
rt.EPOCH = 946684800

function rt.now()
  return playdate.getSecondsSinceEpoch() + rt.EPOCH
end

function rt.local_time(moment)
  if moment < rt.EPOCH then rt.fail("range", "Playdate's calendar starts in 2000") end
  local t = playdate.timeFromEpoch(moment - rt.EPOCH, 0)
  return t.year, t.month, t.day, t.hour * 3600 + t.minute * 60 + t.second
end

do
  math.randomseed(playdate.getSecondsSinceEpoch())
  rt.draw = math.random
end
