-- The small immutable values: tuples, dates, times, files, URLs and email addresses.

-- Lua may change the parts of a tuple, so its `text` is only for the libraries of earlier releases.
rt.Tuple = {
  __kind = "tuple!", __scalar = true,
  __eq = function(a, b)
    if getmetatable(a) ~= getmetatable(b) or #a ~= #b then return false end
    for i = 1, #a do
      if a[i] ~= b[i] then return false end
    end
    return true
  end,
  __tostring = function(t)
    local parts = {}
    for i = 1, #t do parts[i] = t[i] % 1 == 0 and ("%.0f"):format(t[i]) or t[i] end
    return table.concat(parts, ".")
  end,
}

--: stable, opaque -> TUPLE
function rt.tuple(parts)
  parts.text = table.concat(parts, ".")
  return setmetatable(parts, rt.Tuple)
end

rt.Date = {
  __kind = "date!", __scalar = true, __by = "rank", __eq = rt.equal_by, __lt = rt.less_by, __le = rt.at_most_by,
  __tostring = function(d) return ("%04d-%02d-%02d"):format(d.year, d.month, d.day) end,
}

--: stable, opaque -> DATE
function rt.date(year, month, day)
  return setmetatable({ year = year, month = month, day = day, rank = (year * 12 + month) * 31 + day }, rt.Date)
end

rt.Time = {
  __kind = "time!", __scalar = true, __by = "seconds", __eq = rt.equal_by, __lt = rt.less_by, __le = rt.at_most_by,
  __tostring = function(t)
    return ("%02d:%02d:%02d"):format(math.floor(t.seconds / 3600), math.floor(t.seconds / 60) % 60, t.seconds % 60)
  end,
}

--: stable, opaque -> TIME
function rt.time(seconds)
  return setmetatable({ seconds = seconds }, rt.Time)
end

rt.File = {
  __kind = "file!", __by = "text", __eq = rt.equal_by,
  __tostring = function(f) return "%" .. (f.text:find('^[^%c ;"%[%](){}]+$') and f.text or rt.quoted(f.text)) end,
}

--: stable, opaque -> FILE
function rt.file(text)
  return setmetatable({ text = text }, rt.File)
end

rt.Url = { __kind = "url!", __by = "text", __eq = rt.equal_by, __tostring = function(u) return u.text end }

--: stable, opaque -> URL
function rt.url(text)
  return setmetatable({ text = text }, rt.Url)
end

rt.Email = { __kind = "email!", __by = "text", __eq = rt.equal_by, __tostring = function(e) return e.text end }

--: stable, opaque -> EMAIL
function rt.email(text)
  return setmetatable({ text = text }, rt.Email)
end
