/* Code for the sample: something of every kind. Guests cannot see the company Zed. */
#include "tests/fuzz/support/sample.h"

static const char datastore[] =
    "return {functions = {\n"
    "  echo = {onHTTPGet = true, run = function(...)\n"
    "    local values = json.array{...}\n"
    "    for i = 1, select('#', ...) do if values[i] == nil then values[i] = json.null end end\n"
    "    return values end},\n"
    "  first = function(value) return value end,\n"
    "  typed = {arguments = {'long', 'date', 'string?', 'Employee?', 'EmployeeSelection?'},\n"
    "    returns = 'date', run = function(days, from) return date.add(from, {days = days}) end},\n"
    "  answer = function(parts) parts.headers['X-Raw'] = '1' return message(parts) end,\n"
    "  raise = function(problem) error(problem) end,\n"
    "  decode = function(source) return json.encode(json.decode(source)) end,\n"
    "  keep = function(key, value) session.storage[key] = value return session.storage end,\n"
    "  authentify = function(name) session:setPrivileges{privileges = 'hr', userName = name} end,\n"
    "}}\n";

static const char employee[] =
    "local pay = require 'pay'\n"
    "return {\n"
    "  functions = {\n"
    "    find = {onHTTPGet = true, run = function(...) return ds.Employee:query(...) end},\n"
    "    load = function(list) return ds.Employee:fromCollection(list) end,\n"
    "    store = function(e) local status = e:save() return status.success and e or status end,\n"
    "  },\n"
    "  entity = {\n"
    "    change = function(e, values) e:fromObject(values) return {e:save(), e} end,\n"
    "    show = {onHTTPGet = true, run = function(e, list) return e:toObject(list) end},\n"
    "  },\n"
    "  selection = {\n"
    "    pick = {onHTTPGet = true, run = function(s, order, from, to)\n"
    "      return s:orderBy(order):slice(from, to) end},\n"
    "    totals = function(s, path) return {s:sum(path), s:max(path), s:distinct(path)} end,\n"
    "    mix = function(s, other) return {s & other, s | other, s - other} end,\n"
    "    purge = function(s) return s:drop() end,\n"
    "  },\n"
    "  attributes = {\n"
    "    yearly = {type = 'number', get = function(e) return pay.yearly(e.salary) end,\n"
    "      set = function(e, value) e.salary = value and value / 12 end},\n"
    "    label = {type = 'string', get = function(e) return e.nick end,\n"
    "      query = function(event)\n"
    "        return {query = 'nick ' .. event.operator .. ' :1', parameters = {event.value}} end,\n"
    "      orderBy = function(event) return 'nick ' .. event.operator end},\n"
    "    details = {type = 'object', get = function(e) return {age = e.age, at = e.seen} end},\n"
    "    firm = {type = 'Company', get = function(e) return e.employer end},\n"
    "    peers = {type = 'EmployeeSelection',\n"
    "      get = function(e) return e.employer and e.employer.employees end},\n"
    "  },\n"
    "  events = {\n"
    "    constructor = function(e) e.age = 1 end,\n"
    "    refresh = function(e) e.active = true end,\n"
    "    name = {touched = function(e) e.notes = e.name and text.upper(e.name) end},\n"
    "    validateSave = function(e)\n"
    "      if e.age == 13 then return {errCode = 13, extraDescription = e.extra} end end,\n"
    "    saving = function(e) if e.age == 14 then return {message = e.name} end end,\n"
    "    afterSave = function(e)\n"
    "      if e.age == 15 then ds.Tag:fromCollection{{name = e.name}} end end,\n"
    "    validateDrop = function(e) if e.ID == 21 then return {errCode = 21} end end,\n"
    "    afterDrop = function(e) log(e.name) end,\n"
    "  },\n"
    "}\n";

static const char company[] =
    "return {\n"
    "  restrict = function()\n"
    "    if session:hasPrivilege('hr') then return ds.Company:all() end\n"
    "    return ds.Company:query('ID != 3')\n"
    "  end,\n"
    "  attributes = {size = {type = 'long', get = function(c) return #c.employees end}},\n"
    "}\n";

static const char rates[] = "return {functions = {yearly = require('pay').yearly}}\n";

static const char pay[] =
    "return {yearly = function(monthly) return monthly and monthly * 12 end}\n";

static const struct code_file files[] = {
    {"code/Company.lua", {company, sizeof company - 1}},
    {"code/Employee.lua", {employee, sizeof employee - 1}},
    {"code/datastore.lua", {datastore, sizeof datastore - 1}},
    {"code/lib/pay.lua", {pay, sizeof pay - 1}},
    {"code/singletons/Rates.lua", {rates, sizeof rates - 1}},
};

const struct code_files sample_code = {files, COUNT(files)};
