---@meta

-- What an application's code sees in entityd, for the Lua language server. This file is never run.
-- docs/code.md says how to use it, and docs/code-reference.md has the rules in full.
--
-- Types that code seldom names have a prefix, which leaves such names as Message to dataclasses.

---------------------------------------------------------------------------------------------------
-- What a file in code/ returns

---A type of the model, `simpleDate`, `array`, `any`, or a dataclass's name, alone for an entity and
---followed by `Selection` for a selection. A `?` at the end allows nil.
---@alias entityd.TypeName string

---@class (exact) entityd.FunctionDeclaration
---@field run function
---@field exposed? boolean False keeps it from clients.
---@field onHTTPGet? boolean True allows GET, in which it cannot write.
---@field arguments? entityd.TypeName[]
---@field returns? entityd.TypeName

---@alias entityd.Functions table<string, function | entityd.FunctionDeclaration>

---@class QueryEvent
---@field value any
---@field operator "==" | "===" | "!=" | "!==" | "<" | "<=" | ">" | ">=" | "IN" | "%"

---@class OrderByEvent
---@field operator "asc" | "desc"
---@field descending boolean

---@class (exact) entityd.Filter
---@field query string
---@field parameters? any[]

---@class (exact) entityd.AttributeDeclaration
---@field type entityd.TypeName
---@field get fun(entity: any): any
---@field set? fun(entity: any, value: any)
---@field query? fun(event: QueryEvent): string | entityd.Filter | nil
---@field orderBy? fun(event: OrderByEvent): string?
---@field exposed? boolean

---@class HandlerEvent
---@field kind string The event's name.
---@field dataClassName string
---@field attributeName? string
---@field savedAttributes? string[] In afterSave.
---@field droppedAttributes? string[] In afterDrop.
---@field saveStatus? "success" | "failed" In afterSave.
---@field dropStatus? "success" | "failed" In afterDrop.
---@field status? "success" | "failed" In both.

---What a handler returns to stop a save or a drop.
---@class (exact) Refusal
---@field errCode? integer
---@field message? string
---@field extraDescription? any
---@field seriousError? boolean

---@alias entityd.Observer fun(entity: any, event: HandlerEvent)
---@alias entityd.Guard fun(entity: any, event: HandlerEvent): Refusal?

---@class (exact) entityd.AttributeEvents
---@field touched? entityd.Observer
---@field validateSave? entityd.Guard
---@field saving? entityd.Guard
---@field validateDrop? entityd.Guard
---@field dropping? entityd.Guard

---@class entityd.Events
---@field constructor? entityd.Observer
---@field refresh? entityd.Observer
---@field touched? entityd.Observer
---@field validateSave? entityd.Guard
---@field saving? entityd.Guard
---@field afterSave? entityd.Observer
---@field validateDrop? entityd.Guard
---@field dropping? entityd.Guard
---@field afterDrop? entityd.Observer
---@field [string] entityd.AttributeEvents

---What code/<Dataclass>.lua returns.
---@class (exact) DataclassFile
---@field functions? entityd.Functions
---@field entity? entityd.Functions These get the entity first.
---@field selection? entityd.Functions These get the selection first.
---@field attributes? table<string, entityd.AttributeDeclaration>
---@field events? entityd.Events
---@field restrict? fun(): Selection The entities that the caller may see.

---What code/datastore.lua and code/singletons/<Name>.lua return.
---@class (exact) FunctionsFile
---@field functions? entityd.Functions

---------------------------------------------------------------------------------------------------
-- Data

---@class entityd.Error
---@field errCode integer
---@field message string
---@field extraDescription? any

---@class entityd.Status
---@field success boolean
---@field status? integer
---@field statusText? string
---@field errors entityd.Error[] Only after a failure. The root cause comes first.

---One row. Its other members are its attributes, its relations and the application's functions.
---@class Entity
---@field [string] any
local Entity = {}

---Stores the changes. Look at the result: most failures raise no error.
---@return entityd.Status
function Entity:save() end

---Deletes the entity, with what cascades from it.
---@return entityd.Status
function Entity:drop() end

---Forgets the changes that are not saved.
---@return entityd.Status
function Entity:reload() end

---@return string | integer | nil
function Entity:getKey() end

---@return integer
function Entity:getStamp() end

---@return boolean
function Entity:isNew() end

---The names of the attributes that were assigned since the last save.
---@return string[]
function Entity:touchedAttributes() end

---@param attributes? string A list as in $attributes.
---@return table<string, any>
function Entity:toObject(attributes) end

---Assigns each member of the table, and does not save.
---@param values table<string, any>
function Entity:fromObject(values) end

---References to entities of one dataclass. `#s` counts them, and `s[i]` is an entity, or false for
---a hole. `s.name` is an attribute's values, or the selection that a relation leads to.
---@class Selection
---@field [integer] Entity Not `| false`, or every loop would get a warning.
---@field [string] any
---@operator len: integer
---@operator band(Selection): Selection
---@operator bor(Selection): Selection
---@operator sub(Selection): Selection
local Selection = {}

---@param filter string As in $filter.
---@param ... any The values of :1, :2 and so on.
---@return Selection
function Selection:query(filter, ...) end

---@param order string As in $orderby.
---@return Selection
function Selection:orderBy(order) end

---@return Entity?
function Selection:first() end

---@return Entity?
function Selection:last() end

---Counts as string.sub does: from 1, with both ends, and from the end if negative.
---@param from integer
---@param to? integer
---@return Selection
function Selection:slice(from, to) end

---Appends what is not yet a member, in place.
---@param more Entity | Selection
---@return Selection self
function Selection:add(more) end

---A copy without holes.
---@return Selection
function Selection:clean() end

---Deletes the entities.
---@return Selection left Those that could not be deleted.
function Selection:drop() end

---@param attributes? string A list as in $attributes.
---@return table<string, any>[]
function Selection:toCollection(attributes) end

---@param path string
---@return number
function Selection:sum(path) end

---@param path string
---@return number?
function Selection:average(path) end

---@param path string
---@return number | string | nil
function Selection:min(path) end

---@param path string
---@return number | string | nil
function Selection:max(path) end

---The number of entities, or of values that are not null.
---@param path? string
---@return integer
function Selection:count(path) end

---@param path string
---@return any[]
function Selection:distinct(path) end

---Its other members are the application's functions.
---@class Dataclass
---@field [string] function
local Dataclass = {}

---@return Selection
function Dataclass:all() end

---@param filter string As in $filter.
---@param ... any The values of :1, :2 and so on.
---@return Selection
function Dataclass:query(filter, ...) end

---@param key string | integer
---@return Entity?
function Dataclass:get(key) end

---An entity that is not stored until it is saved.
---@return Entity
function Dataclass:new() end

---An empty selection, to add to.
---@return Selection
function Dataclass:newSelection() end

---Creates or updates an entity for each table. The first failure raises an error.
---@param rows table<string, any>[]
---@return Selection
function Dataclass:fromCollection(rows) end

---The dataclasses, and the functions of code/datastore.lua.
---@type table<string, Dataclass>
ds = {}

---The global stamp that the next change will take, or 0 if no dataclass is tracked.
---@return integer
function ds:getGlobalStamp() end

---The files of code/singletons.
---@type table<string, table<string, function>>
singletons = {}

---------------------------------------------------------------------------------------------------
-- The caller

---@class (exact) entityd.Grant
---@field privileges? string | string[]
---@field roles? string | string[]
---@field userName? string

---@class entityd.Session
---@field userName string?
---@field id string? Nil without a login.
---@field storage table<string, any> JSON values and selections, which are kept with the login.
session = {}

---@return boolean
function session:isGuest() end

---Promotions count.
---@param name string
---@return boolean
function session:hasPrivilege(name) end

---Promotions do not count.
---@return string[]
function session:getPrivileges() end

---Logs the caller in with these privileges, in place of any others.
---@param grant string | string[] | entityd.Grant
---@return boolean isLoggedIn
function session:setPrivileges(grant) end

---Makes the caller a guest.
function session:clearPrivileges() end

---Adds a privilege until `demote`, or the end of the running function.
---@param name string
---@return integer id 0 if roles.json does not declare the name.
function session:promote(name) end

---@param id integer
function session:demote(id) end

---------------------------------------------------------------------------------------------------
-- Libraries

---@class entityd.JsonLibrary
---@field null lightuserdata Stands for null inside a table.
json = {}

---@param value any
---@return string
function json.encode(value) end

---@param source string
---@return any
function json.decode(source) end

---Marks a table as an array, so that it is one even when empty.
---@generic T: table
---@param items? T
---@return T
function json.array(items) end

---@class entityd.PasswordLibrary
password = {}

---@param secret string
---@return string hash Argon2id, with its salt.
function password.hash(secret) end

---@param secret string
---@param hash string? Argon2id or bcrypt. With nil it takes as long, and is false.
---@return boolean
function password.verify(secret, hash) end

---Dates are strings in UTC: a day is "2021-03-09", and an instant "2021-03-09T08:30:00.000Z".
---@class entityd.DateLibrary
date = {}

---@class (exact) entityd.Period
---@field years? integer
---@field months? integer
---@field days? integer
---@field hours? integer
---@field minutes? integer
---@field seconds? integer

---@class (exact) entityd.DateParts
---@field year integer
---@field month integer
---@field day integer
---@field hour? integer
---@field minute? integer
---@field second? integer
---@field millisecond? integer
---@field weekday? integer From 1 for Monday to 7 for Sunday.

---@return string day
function date.today() end

---@return string instant
function date.now() end

---@param start string
---@param period entityd.Period
---@return string
function date.add(start, period) end

---Calendar days, whatever the times of day.
---@param from string
---@param to string
---@return integer
function date.days(from, to) end

---@param from string
---@param to string
---@return number
function date.seconds(from, to) end

---@param value string
---@return entityd.DateParts
function date.parts(value) end

---A day, or an instant if a part of the time is given.
---@param parts entityd.DateParts
---@return string
function date.of(parts) end

---Nil unless a date attribute would take the text.
---@param source string
---@return string?
function date.parse(source) end

---Works on characters, where `string` works on bytes.
---@class entityd.TextLibrary
text = {}

---Without case and accents, as filters compare.
---@param value string
---@return string
function text.fold(value) end

---@param value string
---@return string
function text.upper(value) end

---@param value string
---@return string
function text.lower(value) end

---@param value string
---@return integer
function text.length(value) end

---@param value string
---@param from integer
---@param to? integer
---@return string
function text.sub(value, from, to) end

---@return string uuid Random, as 32 upper-case hex digits.
function uuid() end

---Writes a line to the server's log. So does `print`.
---@param ... any
function log(...) end

---@class (exact) entityd.MessageParts
---@field status? integer
---@field headers? table<string, string>
---@field body? string | table A table is sent as JSON.

---@class entityd.Message

---An HTTP answer, for a function to return as its whole result.
---@param parts entityd.MessageParts
---@return entityd.Message
function message(parts) end

---What code/lib/a/b.lua returns, for the name "a.b".
---@param name string
---@return unknown
function require(name) end
