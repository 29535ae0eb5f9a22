from django.http import HttpResponse
from django.shortcuts import render

from apps.accounts.http import Request


def home(request: Request) -> HttpResponse:
    return render(request, "core/base.html")
