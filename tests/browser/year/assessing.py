"""From the first account to approved assessments of every dam in the ledger."""

from tests.browser.year.department import ADMINISTRATOR, CITIES, COLLEAGUES, LEDGER, PROVINCE, ledger_csv
from tests.support.world import PASSWORD

NEW_PASSWORD = {"New password": PASSWORD, "New password again": PASSWORD}


def run(tour, link):
    found_the_department(tour, link)
    invite_colleagues(tour)
    import_the_ledger(tour)


def found_the_department(tour, link):
    admin = tour.arrive(ADMINISTRATOR, link)
    name = tour.either("管理员", "Administrator")
    admin.fill({"User name": ADMINISTRATOR, "Full name": name, "Your province": PROVINCE} | NEW_PASSWORD)
    admin.look("first-account")
    admin.click("Create the account")
    admin.look("first-home")
    admin.menu("Manage", "Regions")
    admin.click("Add a region")
    admin.fill({"Name": CITIES[0], "Part of": PROVINCE})
    admin.look("region-add")
    admin.click("Save")
    admin.sees(CITIES[0])


def invite_colleagues(tour):
    admin = tour[ADMINISTRATOR]
    for username, (role, *names) in COLLEAGUES.items():
        admin.menu("Manage", "Users")
        admin.click("Invite a user")
        admin.fill({"User name": username, "Full name": tour.either(*names), "Role": role, "Region": PROVINCE})
        admin.click("Invite")
        colleague = tour.arrive(username, admin.main.get_by_role("textbox").input_value())
        colleague.fill(NEW_PASSWORD)
        colleague.click("Save")
        colleague.sees("Your password is set.")
    admin.menu("Manage", "Users")
    admin.look("users")


def import_the_ledger(tour):
    engineer = tour["engineer"]
    engineer.menu("Manage", "Imports")
    engineer.click("Upload a ledger")
    engineer.upload("File", "水库台账.csv", ledger_csv())
    engineer.look("ledger-upload")
    engineer.follow(engineer.main.locator("form .btn-primary"))
    engineer.sees("This is a preview. Nothing enters the register until the import is confirmed.")
    engineer.look("ledger-preview")
    engineer.click("Confirm the import")
    engineer.click("Open the register")
    engineer.sees(*(dam.name for dam in LEDGER))
    engineer.look("register")
