/* What the tests and the fuzzer of patterns run both in our state and in a plain one. */
#pragma once

/* Takes a subject, a pattern, a replacement and a number. Returns a line for each way to search,
 * with its results or its error. */
static const char lua_searches[] =
    "local subject, pattern, replacement, number = ...\n"
    "number = math.tointeger(tonumber(number))\n"
    "local function show(...)\n"
    "  local values = table.pack(...)\n"
    "  for i = 1, values.n do values[i] = ('%q'):format(values[i]) end\n"
    "  return table.concat(values, ' ')\n"
    "end\n"
    "local function all(from)\n"
    "  local found, step = {}, subject:gmatch(pattern, from)\n"
    "  repeat found[#found + 1] = show(step()) until found[#found] == ''\n"
    "  return table.concat(found, ';')\n"
    "end\n"
    "local answers = {a = 'A', b = false, c = {}, [''] = 1.5, [1] = 'first', [2] = true}\n"
    "return table.concat({\n"
    "  show(pcall(string.find, subject, pattern)),\n"
    "  show(pcall(string.find, subject, pattern, number)),\n"
    "  show(pcall(string.find, subject, pattern, number, true)),\n"
    "  show(pcall(string.match, subject, pattern)),\n"
    "  show(pcall(string.match, subject, pattern, number)),\n"
    "  show(pcall(all)),\n"
    "  show(pcall(all, number)),\n"
    "  show(pcall(string.gsub, subject, pattern, replacement)),\n"
    "  show(pcall(string.gsub, subject, pattern, show, number)),\n"
    "  show(pcall(string.gsub, subject, pattern, answers))}, '\\n')\n";
