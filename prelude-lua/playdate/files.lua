-- Files through `playdate.file`, which reads the game and its data folder and writes the latter.

function rt.read_file(path)
  local file, reason = playdate.file.open(path, playdate.file.kFileRead)
  if not file then return nil, reason end
  local parts = {}
  while true do
    local part, failure = file:read(4096)
    if not part or part == "" then
      file:close()
      if not part and type(failure) == "string" then return nil, failure end
      return table.concat(parts)
    end
    parts[#parts + 1] = part
  end
end

function rt.write_file(path, contents)
  local file, reason = playdate.file.open(path, playdate.file.kFileWrite)
  if not file then return nil, reason end
  local written, failure = file:write(contents)
  file:close()
  return written == #contents, failure
end

function rt.replace_file(path, contents)
  local draft = path .. ".saving"
  local ok, reason = rt.write_file(draft, contents)
  if ok then ok, reason = playdate.file.rename(draft, path) end
  if not ok then playdate.file.delete(draft) end
  return ok, reason
end

function rt.list_folder(path)
  local names = playdate.file.isdir(path) and playdate.file.listFiles(path, true)
  if not names then return nil, "there is no such folder" end
  for i, name in ipairs(names) do names[i] = name:gsub("/$", "") end
  return names
end

function rt.is_dir(file) return playdate.file.isdir(rt.path(file)) == true end
function rt.exists(file) return playdate.file.exists(rt.path(file)) == true end
