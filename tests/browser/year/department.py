"""The synthetic department whose year is followed: its regions, people and dams."""

from math import log10
from statistics import NormalDist
from typing import NamedTuple

PROVINCE = "示例省"
CITIES = ("东江市", "西岭市")

ADMINISTRATOR = "admin"
# User name: role, full name in Chinese and in English. Each holds the role for the whole province.
COLLEAGUES = {
    "engineer": ("Engineer", "工程师", "Engineer"),
    "reviewer": ("Reviewer", "复核人", "Reviewer"),
    "approver": ("Approver", "审批人", "Approver"),
    "auditor": ("Auditor", "审计员", "Auditor"),
    "expert1": ("Expert", "结构专家", "Structures expert"),
    "expert2": ("Expert", "地质专家", "Geology expert"),
}


class Dam(NamedTuple):
    code: str
    name: str
    city: str
    dam_type: str
    capacity_wan_m3: float
    height_m: float
    population: int
    probability: float | None = None  # a year
    life_loss: float | None = None
    economic_loss_wan: float | None = None
    social_env_index: float | None = None

    @property
    def risk_index(self):
        """Sheng et al. (2008)."""
        life, money = (log10(self.life_loss) / 5) ** 0.1, (log10(self.economic_loss_wan / 10) / 5) ** 0.1
        return 1000 * self.probability * (0.737 * life + 0.105 * money + 0.158 * log10(self.social_env_index) / 4)


# The ledger has no figures for this one: the engineer assesses it.
STUDIED = Dam("SL001", "青石岭水库", "东江市", "混凝土重力坝", 112_200, 100, 26_000)
# Sliding, under a load that comes once in 50 years, with the β of Chen et al. (2019); and overtopping.
BETA, LOAD_PROBABILITY, OVERTOPPING = 2.5147, 0.02, 2e-4
ASSESSED = STUDIED._replace(
    probability=1 - (1 - LOAD_PROBABILITY * NormalDist().cdf(-BETA)) * (1 - OVERTOPPING),
    life_loss=120,
    economic_loss_wan=80_000,
    social_env_index=60,
)
LEDGER = (
    STUDIED,
    Dam("SL002", "白杨河水库", "东江市", "均质土坝", 860, 24.5, 3200, 4e-3, 30, 12_000, 20),
    Dam("SL003", "柳树湾水库", "东江市", "均质土坝", 240, 18, 900, 2e-3, 8, 4500, 8),
    Dam("SL004", "红岩水库", "东江市", "浆砌石拱坝", 1520, 46, 5400, 5e-5, 45, 26_000, 30),
    Dam("SL005", "双溪水库", "西岭市", "黏土心墙坝", 3100, 38, 8800, 8e-4, 70, 38_000, 45),
    Dam("SL006", "松林水库", "西岭市", "均质土坝", 65, 12.5, 260, 1e-3, 2, 900, 3),
    Dam("SL007", "石门沟水库", "西岭市", "浆砌石重力坝", 410, 29, 700, 2e-6, 4, 3000, 5),
)
HEADER = (
    "水库编码,水库名称,所在市,坝型,总库容(万m³),最大坝高(m),风险人口(人),"
    "年溃坝概率,生命损失(人),经济损失(万元),社会与环境影响指数,所在省份"
)


def ledger_csv():
    rows = [",".join("" if cell is None else str(cell) for cell in (*dam, PROVINCE)) for dam in LEDGER]
    return "\n".join([HEADER, *rows]).encode()
