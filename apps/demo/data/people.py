"""The demo's regions and accounts."""

from dataclasses import dataclass

from django.contrib.auth.hashers import make_password

from apps.accounts import services
from apps.accounts.models import Region, User
from apps.core.roles import Role
from apps.demo.synthetic import CITIES, COUNTIES, NEW_PROVINCE, PROVINCE

ACCOUNTS = {
    "admin": ("演示管理员", Role.ADMINISTRATOR),
    "engineer": ("演示工程师", Role.ENGINEER),
    "expert1": ("演示专家一", Role.EXPERT),
    "expert2": ("演示专家二", Role.EXPERT),
    "expert3": ("演示专家三", Role.EXPERT),
    "reviewer": ("演示复核人", Role.REVIEWER),
    "approver": ("演示审批人", Role.APPROVER),
    "auditor": ("演示审计员", Role.AUDITOR),
    "county": ("演示县工程师", Role.ENGINEER),
}
_PROVINCES = {PROVINCE: "", "河南省": "410000", "江苏省": "320000", "文献案例（位置不详）": "", NEW_PROVINCE: ""}


@dataclass(frozen=True)
class Cast:
    users: dict[str, User]
    password: str
    fictional: Region
    henan: Region
    jiangsu: Region
    unplaced: Region  # for a published case that names no place
    newcomer: Region  # has only a register

    def __getitem__(self, username: str) -> User:
        return self.users[username]


def create(password: str) -> Cast:
    admin = User.objects.create_superuser("admin", name=ACCOUNTS["admin"][0])
    provinces = [services.create_region(actor=admin, name=name, code=code) for name, code in _PROVINCES.items()]
    city = services.create_region(actor=admin, name=CITIES[0], parent=provinces[0])
    county = services.create_region(actor=admin, name=COUNTIES[CITIES[0]][0], parent=city)
    for username, (name, role) in ACCOUNTS.items():
        if username == "admin":
            continue
        first, *others = [county] if username == "county" else provinces
        services.invite_user(actor=admin, username=username, name=name, email="", role=role, region=first)
        for region in others:
            services.grant_role(actor=admin, user=User.objects.get(username=username), role=role, region=region)
    set_password(password)
    return Cast({user.username: user for user in User.objects.all()}, password, *provinces)


def set_password(password: str) -> None:
    """Only when it differs, since a new hash ends everybody's session."""
    accounts = User.objects.filter(username__in=ACCOUNTS)
    if not accounts.get(username="admin").check_password(password):
        accounts.update(password=make_password(password))
