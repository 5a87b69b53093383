-- The clock and the calendar.

--: acts, opaque -> INTEGER
function rt.now()
  return os.time()
end

-- The local year, month, day and seconds since midnight at a moment.
function rt.local_time(moment)
  local ok, t = pcall(os.date, "*t", moment)
  if not (ok and t and t.year >= 0 and t.year <= 9999) then rt.fail("range", "that moment is outside the calendar") end
  return t.year, t.month, t.day, t.hour * 3600 + t.min * 60 + math.min(t.sec, 59)
end

--: raises, shallow -> DATE
function rt.date_from_epoch(moment)
  local year, month, day = rt.local_time(rt.floor(moment))
  return rt.date(year, month, day)
end

--: raises, shallow -> TIME
function rt.time_from_epoch(moment)
  local _, _, _, seconds = rt.local_time(rt.floor(moment))
  return rt.time(seconds)
end

--: acts, opaque -> DATE
function rt.date_now() return rt.date_from_epoch(rt.now()) end
--: acts, opaque -> TIME
function rt.time_now() return rt.time_from_epoch(rt.now()) end
--: raises, shallow -> INTEGER
function rt.time_to_seconds(t) return rt.a("time!", t).seconds end
--: raises, shallow -> INTEGER
function rt.time_hours(t) return math.floor(rt.time_to_seconds(t) / 3600) end
--: raises, shallow -> INTEGER
function rt.time_minutes(t) return math.floor(rt.time_to_seconds(t) / 60) % 60 end
--: raises, shallow -> INTEGER
function rt.time_seconds(t) return rt.time_to_seconds(t) % 60 end
--: raises, shallow -> INTEGER
function rt.date_year(d) return rt.a("date!", d).year end
--: raises, shallow -> INTEGER
function rt.date_month(d) return rt.a("date!", d).month end
--: raises, shallow -> INTEGER
function rt.date_day(d) return rt.a("date!", d).day end

do
  local names = { "Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday" }
  local offsets = { 0, 3, 2, 5, 0, 3, 5, 1, 4, 6, 2, 4 }
  -- Sakamoto's method: counting years from March puts each leap day last.
  --: raises, shallow -> ASCII
  function rt.date_weekday(d)
    local year = rt.date_year(d) - (d.month < 3 and 1 or 0)
    local leaps = math.floor(year / 4) - math.floor(year / 100) + math.floor(year / 400)
    return names[(year + leaps + offsets[d.month] + d.day) % 7 + 1]
  end
end
