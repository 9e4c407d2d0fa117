-- A computed attribute, the rules of a save, and a function on any selection of employees.

---@class Employee: Entity
---@field firstName string?
---@field lastName string?
---@field salary number?
---@field active boolean?
---@field hired string?

---@param employee Employee
---@return string
local function fullName(employee)
    local first, last = employee.firstName, employee.lastName
    return first and last and first .. " " .. last or first or last or ""
end

---@param employee Employee
local function hireToday(employee)
    employee.active = true
    employee.hired = date.today()
end

---@param employee Employee
---@return Refusal?
local function checkSalary(employee)
    if employee.salary and employee.salary < 0 then
        return { errCode = 1, message = "A salary cannot be negative" }
    end
end

-- GET /rest/Employee/payroll?$filter="employer.city = Porto"
---@param employees Selection
---@return { people: integer, total: number }
local function payroll(employees)
    local active = employees:query("active = true")
    return { people = #active, total = active:sum("salary") }
end

---@type DataclassFile
return {
    attributes = {
        fullName = { type = "string", get = fullName },
    },
    events = {
        constructor = hireToday,
        salary = { validateSave = checkSalary },
    },
    selection = {
        payroll = { run = payroll, onHTTPGet = true, arguments = {}, returns = "object" },
    },
}
