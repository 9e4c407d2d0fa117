"""The demo's code does what its comments say."""

from datetime import datetime, timezone

import pytest

from harness import Server, demo_database
from harness.office import save

pytestmark = pytest.mark.once


@pytest.fixture(scope="module")
def own_demo(module_sandbox):
    return Server(demo_database(module_sandbox))


def active_staff(server, company):
    return [row for row in server.db.rows["Employee"]
            if row["active"] and row["employerID"] == company]


def test_full_names_and_the_payroll(demo):
    assert demo.get("/rest/Employee").column("fullName") == [
        f"{row['firstName']} {row['lastName']}" for row in demo.db.rows["Employee"][:100]]
    salaries = [row["salary"] for row in active_staff(demo, 4)]
    assert demo.get("/rest/Employee/payroll", filter="employer.ID = 4").ok() == {
        "result": {"people": len(salaries), "total": pytest.approx(sum(salaries))}}


def test_a_new_employee(own_demo):
    days = [datetime.now(timezone.utc).date()]
    saved = save(own_demo, "Employee", {"lastName": "Okafor"}).ok()
    days.append(datetime.now(timezone.utc).date())
    assert (saved["fullName"], saved["active"]) == ("Okafor", True)
    assert saved["hired"] in [f"!!{day}!!" for day in days]
    assert save(own_demo, "Employee", {"salary": -1}).error == (500, 1, 1534)


def test_a_raise_is_for_all_or_none(own_demo):
    staff, url = active_staff(own_demo, 4), "/rest/Company(4)/raiseSalaries"
    assert own_demo.post(url, [-200]).message == "A salary cannot be negative"

    holder, lock = own_demo.client(), f"/rest/Employee({staff[-1]['ID']})"
    holder.get(lock, lock=True).ok()
    assert own_demo.post(url, [10]).error == (500, 9010)
    holder.get(lock, lock=False).ok()

    assert own_demo.post(url, [2.5]).column("salary") == pytest.approx(
        [row["salary"] * 1.025 for row in staff], abs=0.0051)
