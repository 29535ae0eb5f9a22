"""From the first account to approved assessments of every dam in the ledger."""

from tests.browser.year import department
from tests.browser.year.department import ADMINISTRATOR, ASSESSED, CITIES, COLLEAGUES, LEDGER, PROVINCE, STUDIED
from tests.support.world import PASSWORD

NEW_PASSWORD = {"New password": PASSWORD, "New password again": PASSWORD}
EXPERTS = ("expert1", "expert2")
WORKSHEET = """子系统,二级子系统,风险要素,破坏模式,直接影响,后果(最终影响)
枢纽,挡水建筑物,坝基,沿建基面滑动,坝段失稳,溃坝
枢纽,挡水建筑物,坝体,混凝土表面裂缝,渗水,耐久性下降
枢纽,泄水建筑物,溢洪道,闸门拒动致漫顶,库水位超过坝顶,坝趾冲刷后溃坝
"""
SLIDING, OVERTOPPING = "沿建基面滑动", "闸门拒动致漫顶"


def create_the_first_account(tour):
    admin = tour.arrive(ADMINISTRATOR, tour.installation.printed_link())
    name = tour.either("管理员", "Administrator")
    admin.fill({"User name": ADMINISTRATOR, "Full name": name, "Your province": PROVINCE} | NEW_PASSWORD)
    admin.look("first-account")
    admin.click("Create the account")
    admin.look("first-home")


def add_a_city(tour):
    admin = tour[ADMINISTRATOR]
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
    engineer.click("Import a ledger")
    engineer.upload("Ledger", "水库台账.csv", department.ledger_csv())
    engineer.look("ledger-upload")
    engineer.click("Upload and preview")
    engineer.sees("This is a preview. Nothing enters the register until the import is confirmed.")
    engineer.look("ledger-preview")
    engineer.click("Confirm the import")
    engineer.click("Open the register")
    engineer.sees(*(dam.name for dam in LEDGER))
    engineer.look("register")


def convene_the_panel(tour):
    engineer = tour["engineer"]
    engineer.open_dam(STUDIED, "FMECA")
    engineer.click("Open a review")
    engineer.fill({"From a worksheet": True})
    engineer.upload("Worksheet (xlsx, xls, ods or CSV)", "破坏模式.csv", WORKSHEET.encode())
    engineer.look("fmeca-open")
    engineer.click("Open a review")
    engineer.sees(SLIDING, OVERTOPPING)
    engineer.look("fmeca-tree")
    engineer.click("Next: invite the panel")
    for username in EXPERTS:
        engineer.fill({"Expert's user name": username})
        engineer.click("Add to the panel")
    engineer.look("fmeca-panel")
    engineer.click("Open the first round")


def score_the_modes(tour):
    # Three levels for each mode. The experts are two levels apart on the gates' likelihood.
    for username, keys in zip(EXPERTS, ("235 222 334", "235 222 134"), strict=True):
        expert = tour[username]
        expert.home()
        expert.follow(expert.main.get_by_role("link", name=STUDIED.name))
        expert.main.get_by_label(SLIDING).first.focus()
        expert.page.keyboard.type(keys.replace(" ", ""))
        expert.sees("3 / 3", "Everything is saved")
        if username == EXPERTS[0]:
            expert.look("fmeca-scoring")
        expert.click("Finish scoring")


def agree_on_the_scores(tour):
    engineer = tour["engineer"]
    engineer.click("Panel and progress")
    engineer.click("Close the round and reveal")
    engineer.sees("Disputed", within=engineer.row(OVERTOPPING))
    engineer.look("fmeca-discussion")
    engineer.follow(engineer.main.get_by_role("button", name=tour.t("Accept the undisputed medians")))
    engineer.click(OVERTOPPING)
    engineer.fill({"Reason": tour.either("启闭机无备用电源。", "The hoists have no standby power.")})
    engineer.look("fmeca-mode")
    engineer.click("Record the consensus")


def sign_the_review(tour):
    engineer = tour["engineer"]
    engineer.click("Panel and progress")
    engineer.submit("Submit for the panel's signatures")
    for username in EXPERTS:
        tour[username].sign()


def read_the_reviews_results(tour):
    engineer = tour["engineer"]
    engineer.open_first("FMECA", STUDIED.name)
    engineer.click("See the results")
    # Table 6 of Sheng et al. (2008) gives 15, 6 and 16.
    engineer.sees("16", "43.2%", within=engineer.row(OVERTOPPING))
    engineer.sees(f"{tour.t('Total criticality')} 37")
    engineer.look("fmeca-results")


def analyse_sliding(tour):
    engineer = tour["engineer"]
    engineer.open_dam(STUDIED, "Reliability")
    engineer.click("Gravity dam sliding")
    title = tour.either("设计洪水位抗滑稳定", "Sliding at the design flood")
    engineer.fill({"Title": title, "Method": "FORM (first order)"})
    engineer.look("reliability-form")
    engineer.click("Run the analysis")
    engineer.sees(str(department.BETA), "5.96×10⁻³")
    engineer.look("reliability-result")


def assess_the_dam(tour):
    engineer = tour["engineer"]
    engineer.open_first("FMECA", STUDIED.name)
    engineer.click("Results")
    engineer.fill({SLIDING: True, OVERTOPPING: True})
    engineer.click("Start an assessment from the ticked modes")
    sliding, overtopping = (engineer.card(tour.t("Mode %(number)s") % {"number": number}) for number in (1, 2))
    probability = "Failure probability (per year)"
    engineer.fill({f"{tour.t(probability)}: {tour.t('Method')}": "Reliability analysis"}, sliding)
    engineer.field("Reliability analysis", sliding).select_option(index=1)
    engineer.fill({"Annual probability of the load case": department.LOAD_PROBABILITY}, sliding)
    engineer.fill({probability: department.OVERTOPPING}, overtopping)
    losses = {
        "Life loss (people)": ASSESSED.life_loss,
        "Economic loss (10,000 yuan)": ASSESSED.economic_loss_wan,
        "Social and environmental index": ASSESSED.social_env_index,
    }
    for mode in (sliding, overtopping):
        engineer.fill(losses | {"Load": "Flood"}, mode)
    figures = (f"{ASSESSED.probability * 1e4:.2f}×10⁻⁴", f"{ASSESSED.risk_index:.4f}")
    engineer.sees(*figures)
    engineer.look("assessment-editor")
    engineer.click("Save")
    engineer.sees(*figures)
    engineer.look("assessment")


def approve_the_assessment(tour):
    engineer = tour["engineer"]
    engineer.task("My draft assessments")
    engineer.follow(engineer.row(STUDIED.name).get_by_role("link").first)
    engineer.submit("Submit for approval")
    engineer.sees(SLIDING, OVERTOPPING, "80,000", within=engineer.card("What is being signed"))
    tour["reviewer"].sign(look="approval")
    tour["approver"].sign()
    engineer.menu("Register")
    engineer.click(STUDIED.name)
    engineer.sees("Approved", f"{ASSESSED.risk_index:.4f}", within=engineer.card("Risk assessment"))
    engineer.look("dam")


def approve_the_ledgers_figures(tour):
    engineer = tour["engineer"]
    engineer.task("Imported drafts to submit")
    engineer.submit("Submit imported drafts")
    tour["reviewer"].sign(look="approval-batch")
    tour["approver"].sign()


def find_every_dam_approved(tour):
    engineer = tour["engineer"]
    engineer.menu("Assessments")
    for dam in LEDGER:
        engineer.sees("Approved", within=engineer.row(dam.name))
    engineer.look("assessments")
