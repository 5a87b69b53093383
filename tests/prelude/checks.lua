-- Checks of the prelude that a Kintsugi program cannot make, or only clumsily. This runs after the
-- whole prelude, on Lua 5.4 and on LuaJIT.

local function is(found, expected)
  if found ~= expected then error(("expected %s, found %s"):format(tostring(expected), tostring(found)), 2) end
end

local function shows(v, expected)
  if rt.source(v) ~= expected then error(("expected %s, found %s"):format(expected, rt.source(v)), 2) end
end

local function raises(kind, f, ...)
  local result = rt.result(pcall(f, ...))
  if result.kind ~= rt.lit[kind] then error(("expected '%s, found %s"):format(kind, rt.source(result)), 2) end
  return result.message
end

local function values(text) return (rt.read_values(text, "text")) end

local function restored(text)
  local read_file = rt.read_file
  rt.read_file = function() return text end
  local ok, v = pcall(rt.load, "text", false, true)
  rt.read_file = read_file
  return ok and v or error(v, 0)
end

local function context(...) return rt.context_from({ ... }) end
local name = rt.set_word

-- Floats show the fewest digits that read back.
for _, text in ipairs({ "0.1", "1e-07", "0.0001", "1e+21", "1e+16", "5e-324", "1.7976931348623157e+308",
  "1.2345678901234568e+16", "1000000000000000.5", "0.30000000000000004", "-2.5" }) do
  shows(tonumber(text), text)
end
is(rt.round(0.49999999999999994), 0)
shows({ rt.round(-2.5), rt.round(2.5), rt.round(-2.1, false, true), rt.round(-2.9, true) }, "[-3 3 -3 -2]")
raises("math", rt.floor, 1 / 0)

-- Money.
shows({ rt.to_money("1.005"), rt.to_money("-0.004"), rt.to_money("1.5e2"), rt.to_money(".5"), rt.to_money("5e-3") },
  "[$1.01 $0.00 $150.00 $0.50 $0.01]")
shows({ rt.money(-5), rt.money(-50), rt.money(-700) / 3, rt.money(5) * -0.5 }, "[-$0.05 -$0.50 -$2.33 -$0.03]")
raises("type", rt.to_money, "1e30")
raises("math", rt.multiply, rt.money(100), 1e30)
raises("type", rt.less, rt.money(1), rt.date(2026, 1, 1))
raises("type", rt.less, rt.pair(1, 1), rt.pair(2, 2))
raises("type", rt.add, "1", 2)

-- An instance shares its template's methods until one of them is assigned.
local function method() end
local Template = rt.object("x update()", { x = 1, update = method })
local instance, other = rt.make(Template, context()), rt.make(Template, context(name.y, 2))
is(rawget(other, "update"), nil)
instance.update, other.x = nil, nil
shows({ instance, other, rt.copy(other) },
  "[context [x: 1 update: none] context [x: none update: function! y: 2] context [x: none update: function! y: 2]]")
raises("frozen", rt.put, Template, "__index", 1)
raises("undefined", rt.get, Template, "__names")

-- A large context has a shape of its own, which its copies must not share.
local large = context()
for i = 1, 50000 do large["k" .. i] = i end
local twin = rt.copy(large)
twin.extra = 1
is(rt.length(large), 50000)
is(rt.length(twin), 50001)

-- A map keeps its order through any number of removals, and its keys through a collection.
local queue = rt.map({})
for i = 1, 50000 do
  rt.put(queue, rt.pair(i, 0.5), i)
  if i > 2 then rt.remove(queue, rt.pair(i - 2, 0.5)) end
end
collectgarbage()
is(rt.get(queue, rt.pair(50000.0, 0.5)), 50000)
shows(queue, "make map! [49999x0.5 49999 50000x0.5 50000]")
is(#getmetatable(queue).__keys < 8, true)
raises("type", rt.put, queue, {}, 1)
shows(rt.set(values("[1 2] [1.0 2] a A 'a none none 1x2 1x2")), "make set! ['a 1x2 [1 2] a none]")

-- Foreign tables and userdata.
local class = { kind = "enemy", __tostring = error }
class.__index = class
local foreign = setmetatable({ b = 1, a = 2 }, class)
shows({ foreign, io.stdout }, "[context [a: 2 b: 1] userdata!]")
is(rt.get(foreign, "kind"), "enemy")
is(rt.get(foreign, "absent"), nil)
is(rt.equal(foreign, context(name.b, 1, name.a, 2)), true)
is(rt.get(io.stdout, "write"), io.stdout.write)

-- Cycles.
local left, right = { 1 }, { 1, { 1 } }
left[2], right[2][2] = left, right
is(rt.equal(left, right), true)
local copied = rt.copy(right, true)
is(copied[2][2], copied)
local looped = context(name.inner, context())
looped.inner.outer = looped
local frozen = rt.freeze(looped, true)
is(frozen.inner.outer, frozen)
is(rt.kind(frozen.inner), "object!")

-- Errors.
local function endless() return 1 + endless() end
raises("stack", endless)
raises("lua", error, { "a table" })
is(tostring(select(2, pcall(rt.zero_divisor))), "math error: division by zero")

-- Characters, at each edge of an encoded length.
for _, code in ipairs({ 127, 128, 2047, 2048, 65535, 65536, 0x10FFFF }) do
  is(rt.length(rt.encode_character(code)), 1)
end
is(rt.length("\192\128\237\160\128\244\144\128\128"), 9)

-- The sort is stable at every length.
for count = 0, 40 do
  local items = {}
  for i = 1, count do items[i] = i end
  rt.sort(items, true, function(n) return n * 7 % 5 end)
  for i = 2, count do is(items[i - 1] * 7 % 5 * 100 + items[i - 1] < items[i] * 7 % 5 * 100 + items[i], true) end
end

-- Source form reads back.
local literals = [[[1 -2.5 1e+21 -$0.50 1.5x-2 1.2.3 2026-03-05 09:05:00 "a\"\n\u{1}" %a/b %"a b" http://x/(a;b ]]
  .. [[a.b@c.d true none a a: :a 'a @a a/:b/1 é integer! + % <= -> | /only (1 [])]] .. "]"
shows(values(literals)[1], literals)
shows(values("\239\187\191#!x\r\n{a\r\n{b}} ; c\r\"\\q\""), '["a\\n{b}" "\\\\q"]')
for _, bad in ipairs({ "1.2.300", "25:00", "12abc", "2026-02-30", "[1", "1]", "(1]", '"a', "{a", "}", "'", "a,b" }) do
  is(raises("load", values, "1\n\n" .. bad):match("line %d+"), "line 3")
end
values(("["):rep(256) .. ("]"):rep(256))
raises("load", values, ("["):rep(257) .. ("]"):rep(257))

-- What would be misread is marked when it is saved.
local awkward = context(
  name["a b"], rt.word.on, name.paren, rt.paren({ 1 }), name.op, rt.ops["+"], name.far, rt.pair(1 / 0, 1),
  name.words, values("context [a: 1] make map! [] @id 1 @ref 1 @as"), name.least, -1 / 0, name.url, rt.url("no url"),
  name.odd, { rt.word["true"], rt.lit[""], rt.word["a!"] }, name.frozen, frozen, name.set, rt.set({ { 1 } }),
  name.map, rt.map({ "a b", rt.word.x, false, rt.NONE, rt.pair(1, 2), 3, "none", 4 })
)
awkward.self = awkward
local saved = rt.saved_text(awkward)
is(rt.equal(restored(saved), awkward), true)
is(rt.saved_text(restored(saved)), saved)
for _, code in ipairs({ "a: (1)", "a: b", "a:", "a: b: 1", "1", "a: @ref 1", "a: @id 1 2", "[1] 2", "a: @as b 1" }) do
  raises("load", restored, code)
end
local deep = {}
for _ = 2, 256 do deep = { deep } end
is(rt.equal(restored(rt.saved_text(context(name.deep, deep))).deep, deep), true)
raises("range", rt.saved_text, { deep })

-- JSON.
local json = '{"a":[1,-2.5,1e+21,null,true,{}],"é😀":"\\u0000\\n\\""}'
is(rt.json_encode(rt.json_decode(json)), json)
is(rt.json_decode('\239\187\191"\\u00e9\\ud83d\\ude00\\ud83d\\/"\r\n'), "é😀\239\191\189/")
for _, bad in ipairs({ "01", "1.", ".5", "-", "+1", "1e", '"\n"', "{,}", '{"a":1,}', "1e999", ("["):rep(300) }) do
  raises("parse", rt.json_decode, bad)
end
raises("range", rt.json_encode, left)

-- A damaged file gives a value or the reader's own kind of error.
math.randomseed(1)
local readers = { { restored, saved, "load" }, { values, literals, "load" }, { rt.json_decode, json, "parse" } }
for _, reader in ipairs(readers) do
  local read, text, kind = reader[1], reader[2], reader[3]
  for _ = 1, 2000 do
    local cut, from = math.random(#text), math.random(#text)
    local damaged = text:sub(1, cut) .. text:sub(from, from + math.random(0, 6)) .. text:sub(cut + math.random(4))
    local result = rt.result(pcall(read, damaged))
    if not result.ok and result.kind ~= rt.lit[kind] then error(result.message .. " in " .. damaged) end
  end
end
