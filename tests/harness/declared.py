"""Code for the office's model with one of each kind of declaration, for the tests of $catalog and
$openapi. `Vault` is not exposed."""

from . import office
from .database import dataclass, model

MODEL = model(*office.MODEL["dataClasses"], {**dataclass("Vault"), "exposed": False})

CODE = {
    "datastore.lua": """
        return { functions = {
          echo = { onHTTPGet = true, run = function(value) return value end },
          mix = {
            arguments = { "string", "byte", "simpleDate", "array", "object?", "bool?" },
            returns = "array",
            run = function(...) return { select("#", ...) } end,
          },
          peek = { arguments = { "Vault?" }, returns = "VaultSelection?", run = function() end },
          private = { exposed = false, run = function() end },
        } }""",
    "singletons/Rates.lua": """
        return { functions = {
          today = { onHTTPGet = true, arguments = {}, returns = "number",
                    run = function() return 1.5 end },
        } }""",
    "singletons/Quiet.lua": """
        return { functions = { private = { exposed = false, run = function() end } } }""",
    "Company.lua": """
        return {
          attributes = {
            best = { type = "Employee", get = function(company) return company.staff:first() end },
            paid = { type = "EmployeeSelection", get = function(company) return company.staff end },
            logo = { type = "blob", get = function(company) return company.name end },
            since = { type = "simpleDate", get = function() return "2021-03-09" end },
            title = { type = "string", get = function(company) return company.name end,
                      set = function(company, value) company.name = value end },
            safe = { type = "Vault", get = function() end },
            private = { type = "long", exposed = false, get = function() end },
          },
          entity = {
            hire = { arguments = { "Employee", "EmployeeSelection?" }, returns = "Employee?",
                     run = function(_, employee) return employee end },
          },
        }""",
    "Employee.lua": """
        return {
          functions = {
            above = {
              onHTTPGet = true, arguments = { "number" }, returns = "EmployeeSelection",
              run = function(least) return ds.Employee:query("salary > :1", least) end,
            },
          },
          selection = {
            size = { returns = "long", run = function(employees) return #employees end },
          },
          entity = {
            refuse = function() error { errCode = 7, message = "No", extraDescription = { 1 } } end,
          },
        }""",
}


def roles(*rules):
    """Those of the office, where whoever may read may also call functions."""
    everybody = office.rule("ds", read="see", create="edit", update="edit", drop="edit",
                            execute="see")
    return office.roles(everybody, *rules)


def function_rule(target, kind="method", **actions):
    return {**office.rule(target, **actions), "type": kind}
