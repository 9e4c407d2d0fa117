-- A function that changes many entities. A call is one transaction, so it changes all or none.

---@class Company: Entity
---@field employees Selection

---@param amount number
---@return number
local function roundToCents(amount)
    return math.floor(amount * 100 + 0.5) / 100
end

-- POST /rest/Company(4)/raiseSalaries with the body [2.5]
---@param company Company
---@param percent number
---@return Selection raised
local function raiseSalaries(company, percent)
    local staff = company.employees:query("active = true and salary > 0")
    for _, employee in ipairs(staff) do
        ---@cast employee Employee
        employee.salary = roundToCents(employee.salary * (1 + percent / 100))
        local status = employee:save()
        if not status.success then
            error(status.errors[1])
        end
    end
    return staff
end

---@type DataclassFile
return {
    entity = {
        raiseSalaries = {
            run = raiseSalaries,
            arguments = { "number" },
            returns = "EmployeeSelection",
        },
    },
}
